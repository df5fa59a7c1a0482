use experiments::{Config, Error, Plan, Runner};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::{SMALL, in_crate, try_compute};

/// The fault must be found without computing, and name the line of `replacement`.
#[track_caller]
fn assert_refused(base: &str, original: &str, replacement: &str, message: &str) {
    let start = base.find(original).unwrap();
    let line = base[..start].matches('\n').count() + replacement.lines().count();
    let plan = Config::parse("bad.toml", &base.replacen(original, replacement, 1))
        .and_then(|config| Plan::new(&config));
    let Err(Error::Input(text)) = plan else {
        panic!("{replacement} gave {plan:?}")
    };
    assert!(
        text.contains(message) && text.contains(&format!("bad.toml:{line}:")),
        "{replacement}: line {line}\n{text}"
    );
}

#[test]
fn faults_in_a_field_study() {
    let crps = "rule = \"crps\"";
    for (original, replacement, message) in [
        ("range = 2", "rnage = 2", "did you mean `range`?"),
        ("range = 2", "range = -1", "`range` is -1"),
        ("range = 2", "range = nan", "`range` is NaN"),
        ("range = 2", "range = \"far\"", "must be a number"),
        (
            "range = 2",
            "range = 2\nsmoothness = 2.5",
            "`smoothness` is 2.5",
        ),
        ("range = 2", "range = 2\nsd = -1", "at least 0"),
        (
            "range = 2",
            "range = 2\nmarginal = { kind = \"gama\" }",
            "did you mean `gamma`?",
        ),
        (
            "range = 2",
            "range = 2\nmarginal = { kind = \"student\", df = 2, sd = 1 }",
            "`df`",
        ),
        (
            "range = 2",
            "range = 2\nmarginal = \"exponential\"\nmean = 1",
            "no effect",
        ),
        ("range = 2", "range = = 2", "invalid TOML"),
        (
            "kind = \"field\"",
            "kind = \"feild\"",
            "did you mean `field`?",
        ),
        ("seed = 1", "seed = -1", "whole number"),
        ("seed = 1", "reference = \"idael\"", "did you mean `ideal`?"),
        ("grid = [5, 4]", "grid = [5, 0]", "`grid` is 0"),
        ("grid = [5, 4]", "grid = [1000000, 1000000]", "of memory"),
        ("members = 8", "members = 2.5", "`members` is 2.5"),
        (
            "name = \"noisy-{amplitude}\"",
            "name = \"noisy\"",
            "two forecasts named `noisy`",
        ),
        (
            "name = \"noisy-{amplitude}\"",
            "name = \"noisy-{amplitdue}\"",
            "did you mean `amplitude`?",
        ),
        (
            "amplitude = [0.5, 1]",
            "amplitude = []",
            "at least one entry",
        ),
        (crps, "rule = \"crsp\"", "did you mean `crps`?"),
        (
            crps,
            "rule = { kind = \"quantile\", level = [0.5, 1] }",
            "`level` is 1",
        ),
        (
            crps,
            "rule = \"energy\"\nmethod = \"exact\"",
            "no closed form",
        ),
        (
            crps,
            "rule = \"crps\"\ntransform = { kind = \"isotropy\", lag = 4 }",
            "only 5 x 4",
        ),
        (
            crps,
            "rule = \"log\"\nmethod = \"ensemble\"",
            "needs a density",
        ),
        ("patch = [2, 3]", "patch = [2, 5]", "only 5 x 4"),
        (
            "name = \"both\"",
            "name = \"crps\"",
            "two scores named `crps`",
        ),
        ("crps = 2,", "crsp = 2,", "did you mean `crps`?"),
        ("crps = 2,", "crps = -2,", "at least 0"),
        ("crps = 2,", "both = 2,", "adds itself"),
        ("\"es_*\"", "\"vs_*\"", "unknown score `vs_*`"),
        (
            "kind = \"rank\"",
            "kind = \"rank\"\npre_rank = \"depth\"",
            "band-depth",
        ),
        (
            "seed = 1",
            "sweep = { \"design.membres\" = [1] }",
            "did you mean `members`?",
        ),
        (
            "seed = 1",
            "sweep = { \"truth.range\" = [1, -1] }",
            "in the sweep at truth.range = -1",
        ),
    ] {
        assert_refused(SMALL, original, replacement, message);
    }
}

#[test]
fn faults_in_a_kernel_width_study() {
    let base = std::fs::read_to_string(in_crate("../configs/kernel-width.toml")).unwrap();
    for (original, replacement, message) in [
        ("[0.075153134286194, -0.113837933918633]", "[3, 5]", "step"),
        ("true_width = 0.1", "true_width = 0", "above 0"),
        ("from = 0.05", "from = -0.05", "above 0"),
        ("step = 0.01", "step = 1e-300", "at most"),
        (
            "alpha = [1.5, 2, 2.5]",
            "alpha = [1.5, 1]",
            "`alpha` is 1, but must be above 1",
        ),
    ] {
        assert_refused(&base, original, replacement, message);
    }
    let empty = try_compute(
        Config::parse("bad.toml", &base).unwrap(),
        &["design.widths=[]"],
    );
    assert!(
        empty
            .unwrap_err()
            .to_string()
            .contains("at least one entry")
    );
}

#[test]
fn faults_that_need_more_than_the_config() {
    let fault = |overrides: &[&str]| match try_compute(
        Config::parse("bad.toml", SMALL).unwrap(),
        overrides,
    ) {
        Err(Error::Input(text)) => text,
        other => panic!("{overrides:?} gave {other:?}"),
    };
    assert!(
        fault(&["design.observations=2000000000", "design.repetitions=1000"]).contains("of memory")
    );
    assert!(fault(&["design.members=2000000000", "design.grid=[100, 100]"]).contains("of memory"));
    assert!(
        fault(&[
            "score.crps.rule=multivariate-log",
            "truth.smoothness=2",
            "truth.range=30"
        ])
        .contains("singular")
    );
    assert!(fault(&["design.observatoins=5"]).contains("did you mean `observations`?"));
    assert!(fault(&["forecast.idael.mean=5"]).contains("did you mean `ideal`?"));
    assert!(fault(&["design.observations"]).contains("KEY=VALUE"));
}

#[test]
fn no_mutated_config_panics_or_gives_nan() {
    let values = [
        "0",
        "-1",
        "1",
        "2",
        "3",
        "0.5",
        "1e-300",
        "1e300",
        "-1e300",
        "inf",
        "nan",
        "[]",
        "[1, 2]",
        "[[1]]",
        "{}",
        "true",
        "\"\"",
        "\"é{x}\"",
        "\"crps\"",
        "\"mean\"",
        "{ kind = \"log\" }",
        "1979-05-27",
        "99999999999999999999999",
    ];
    let small = |name: &str, overrides: &[&str]| {
        let mut config = Config::load(in_crate(&format!("../configs/{name}.toml"))).unwrap();
        overrides
            .iter()
            .for_each(|assignment| config.set(assignment).unwrap());
        config.to_toml()
    };
    let tiny = [
        "design.grid=[10, 10]",
        "design.observations=2",
        "design.repetitions=1",
        "design.members=3",
    ];
    let mut bases = vec![
        SMALL.to_owned(),
        small(
            "kernel-width",
            &[
                "duffing.members=5",
                "design.observations=3",
                "design.repetitions=1",
                "design.widths=[0.1, 0.2]",
            ],
        ),
    ];
    bases.extend(
        [
            "marginals",
            "anisotropy",
            "double-penalty",
            "extremes",
            "copulas",
            "ensemble-size",
        ]
        .map(|name| small(name, &tiny)),
    );
    let (mut rng, mut ran, runner) = (ChaCha8Rng::seed_from_u64(0), 0, Runner::default());
    for _ in 0..1500 {
        let mut lines: Vec<_> = bases[rng.random_range(0..bases.len())]
            .lines()
            .map(str::to_owned)
            .collect();
        let (line, value) = (
            rng.random_range(0..lines.len()),
            values[rng.random_range(0..values.len())],
        );
        lines[line] = lines[line]
            .split_once(" = ")
            .map_or(String::new(), |(key, _)| format!("{key} = {value}"));
        let text = lines.join("\n");
        let study = || runner.compute(&Plan::new(&Config::parse("mutated.toml", &text)?)?);
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(study))
            .unwrap_or_else(|_| panic!("{text}"))
        {
            Ok(results) => {
                let explained = !results.notes().is_empty();
                let summary = results.table("summary").unwrap();
                assert!(
                    explained || summary.rows().all(|row| row.number("mean").is_some()),
                    "{text}"
                );
                ran += 1;
            }
            Err(error) => assert!(matches!(error, Error::Input(_)), "{error}"),
        }
    }
    assert!(ran > 100);
}
