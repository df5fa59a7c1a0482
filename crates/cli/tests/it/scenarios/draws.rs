use super::{Run, mean};
use crate::common::assert_close;

/// The value of `expression` in each case: the error of a forecast of -100, less 100.
fn values(design: &str, draws: &str, expression: &str) -> Vec<f64> {
    let text = format!(
        "design = {{ {design} }}\ntruth = {{ mean = '{expression}', sd = 0 }}
        forecast = [{{ name = 'low', mean = -100 }}]\nscore = [{{ name = 'e', rule = 'absolute-error' }}]\n[draw]\n{draws}"
    );
    let errors = Run::new(&text, "").numbers("cases", "e", "value");
    errors.iter().map(|error| error - 100.0).collect()
}

#[test]
fn families_and_choices_have_their_laws_and_may_use_earlier_draws() {
    let draws = "g = { kind = 'gamma', shape = 3, scale = 2 }
        n = { kind = 'poisson', lambda = 'g' }
        p = { kind = 'uniform' }
        coin = { values = [0, 'p'], probabilities = ['1 - p', 'p'] }
        die = { values = [1, 2, 6], probabilities = [0.5, 0, '1/2'] }";
    // E n g = E g² = 12 + 36, and E coin = E p².
    for (expression, expected) in [
        ("g", 6.0),
        ("n * g", 48.0),
        ("coin", 1.0 / 3.0),
        ("die", 3.5),
        ("die == 2", 0.0),
    ] {
        let values = values("observations = 20000", draws, expression);
        let centre = mean(values.iter().copied());
        let error = (mean(values.iter().map(|x| (x - centre).powi(2))) / 20_000.0).sqrt();
        assert!(
            (centre - expected).abs() <= 4.0 * error,
            "{expression}: {centre}"
        );
    }
}

#[test]
fn an_autocorrelated_draw_is_stationary_and_starts_anew_in_each_repetition() {
    let x = values(
        "observations = 5, repetitions = 4000",
        "a = { kind = 'normal', autocorrelation = 0.8 }",
        "a",
    );
    // At a standard error of at most √(2 / 4000) = 0.022. Repetitions straddle the streams' segments.
    for (first, second, expected) in [
        (0, 0, 1.0),
        (4, 4, 1.0),
        (0, 1, 0.8),
        (1, 4, 0.512),
        (4, 5, 0.0),
    ] {
        let found = mean(x.windows(6).step_by(5).map(|run| run[first] * run[second]));
        assert!(
            (found - expected).abs() < 0.09,
            "{first}, {second}: {found}"
        );
    }
    let long = values(
        "observations = 300",
        "a = { kind = 'normal', autocorrelation = 1 }",
        "a",
    );
    assert!(long.iter().all(|x| *x == long[0]));
    assert_eq!(
        values("observations = 3, repetitions = 2", "", "case"),
        [1.0, 2.0, 3.0, 1.0, 2.0, 3.0]
    );
}

const SERIAL: &str = "design = { observations = 150, repetitions = 3, members = 5 }
    truth = { mean = 'a + b' }
    forecast = [{ name = 'ideal' }, { name = 'half', mean = 'a' }, { name = 'both', pool = { ideal = 1, half = 2 } }]
    score = [{ name = '{rule}', rule = ['crps', 'log'] }]
    calibration = [{ kind = 'corp', threshold = 0 }, { kind = 'pit' }]
    group_by = 'b'
    [draw]
    a = { kind = 'normal', autocorrelation = 0.9 }
    b = { values = [-1, 1] }";

#[test]
fn shards_threads_and_other_draws_change_nothing() {
    let Run(sandbox) = Run::new(SERIAL, "--threads 1");
    for shard in 1..=3 {
        sandbox.exits(
            0,
            &format!("run s.toml --keep-cases --out parts --shard {shard}/3"),
        );
    }
    sandbox.exits(0, "merge s.toml --keep-cases --out parts");
    sandbox.assert_same("results", "parts");
    sandbox.exits(0, "check s.toml");
    let more = SERIAL
        .replace("[draw]", "[draw]\nfirst = { kind = 'normal' }")
        .replace("mean = 'a' }", "mean = 'a + 0 * first' }");
    assert_eq!(
        Run::new(&more, "").0.read("results/s/summary.csv"),
        sandbox.read("results/s/summary.csv")
    );
}

/// A score of members makes the study go case by case.
#[test]
fn cases_side_by_side_are_scored_as_one_by_one() {
    let slow = SERIAL.replace("'log'] }]", "'log'] }, { rule = 'energy' }]");
    let [fast, slow] = [SERIAL, &slow].map(|text| Run::new(text, ""));
    for score in ["crps", "log"] {
        assert_eq!(
            fast.numbers("cases", score, "value"),
            slow.numbers("cases", score, "value")
        );
    }
    for stem in ["ranks", "corp", "decomposition"] {
        assert_eq!(fast.table(stem).to_csv(), slow.table(stem).to_csv());
    }
}

/// A regression baseline.
#[test]
fn a_seed_keeps_its_draws() {
    let draws = "a = { kind = 'normal', autocorrelation = 0.5 }\nf = { field = {} }";
    assert_close(values("observations = 70", draws, "a")[69], 0.0591409220908);
    assert_close(values("observations = 2", draws, "f")[1], -0.3470620616520);
}

#[test]
fn standard_errors_allow_for_autocorrelation() {
    // The error of the mean is an AR(1) series about 100, whose true error is √(9 / n).
    for design in ["observations = 400", "observations = 40, repetitions = 10"] {
        let seeds = Vec::from_iter((1..=400).map(|seed| seed.to_string())).join(",");
        let text = format!(
            "design = {{ {design} }}\ndraw.a = {{ kind = 'normal', autocorrelation = 0.8 }}\ntruth = {{ mean = 'a', sd = 0 }}
            forecast = [{{ name = 'low', mean = -100 }}]\nscore = [{{ name = 'e', rule = 'absolute-error' }}]\nsweep.seed = [{seeds}]"
        );
        let plan = experiments::Plan::new(
            &experiments::Config::parse("s.toml", &format!("kind = 'field'\n{text}")).unwrap(),
        )
        .unwrap();
        let results = experiments::Runner::default().compute(&plan).unwrap();
        let covers = |row: tables::Row| {
            f64::from(row.number("lower") < Some(100.0) && row.number("upper") > Some(100.0))
        };
        let coverage = mean(results.table("summary").unwrap().rows().map(covers));
        // Within four standard errors of 95 %; independent errors would cover 49 %.
        assert!((coverage - 0.95).abs() < 0.044, "{design}: {coverage}");
    }
}
