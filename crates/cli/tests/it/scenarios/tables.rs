use super::{Run, mean};
use crate::common::{Sandbox, assert_close, assert_has};

#[test]
fn rejection_rates_are_the_level_and_the_power_of_the_t_test() {
    // Absolute errors of far forecasts differ by a normal number: `noise`, and half an sd more.
    let run = Run::new(
        "design = { observations = 20, repetitions = 4000 }
        draw.noise = { kind = 'normal' }
        truth.sd = 0
        forecast = [
            { name = 'reference', mean = 100 },
            { name = 'equal', mean = '100 + noise' },
            { name = 'worse', mean = '100.5 + noise' },
            { name = 'steady', mean = 99 },
        ]
        score = [{ name = 'e', rule = 'absolute-error' }]",
        "",
    );
    // SciPy's non-central t gives 0.5645, and Φ(-√5) is 0.0127.
    for (forecast, shares) in [
        ("equal", [0.025, 0.025, 0.0, 0.5]),
        ("worse", [0.5645, 0.00002, 0.0, 0.0127]),
        ("steady", [0.0, 0.0, 1.0, 1.0_f64]),
    ] {
        for (column, share) in ["worse", "better", "undefined", "lower_mean"]
            .into_iter()
            .zip(shares)
        {
            let found = run.numbers("rejections", &format!("e {forecast}"), column)[0];
            assert!(
                (found - share).abs() <= 4.0 * (share * (1.0 - share) / 4000.0).sqrt(),
                "{forecast} {column}: {found}"
            );
        }
    }
    assert_eq!(
        run.table("rejections").columns().join(","),
        "score,forecast,worse,better,undefined,lower_mean,repetitions"
    );
}

#[test]
fn groups_hold_their_cases_and_only_those_by_outcome_are_improper() {
    let text = "group_by = 'mod(case, 2) - 1'\ndesign.observations = 50
        forecast = [{ name = 'a' }, { name = 'b', mean = 1 }]\nscore = [{ rule = 'crps' }]";
    let run = Run::new(text, "");
    assert_eq!(run.numbers("groups", "crps b", "group"), [-1.0, 0.0]);
    let odd = run
        .numbers("cases", "crps b", "value")
        .into_iter()
        .step_by(2);
    assert_close(run.numbers("groups", "crps b", "mean")[1], mean(odd));
    assert_eq!(run.texts("group_tests", "crps", "caveat"), [""; 2]);
    let by_outcome = Run::new(text, "--set group_by=obs>0");
    assert_has(
        &by_outcome.texts("group_tests", "crps", "caveat")[0],
        "improper",
    );
    assert_eq!(by_outcome.texts("tests", "crps", "caveat"), [""]);
}

#[test]
fn the_fractions_skill_score_is_a_ratio_of_sums_over_cases() {
    // Case 1 is dry, case 2 has one wet cell that is missed, and case 3 has three that are hit.
    let run = Run::new(
        "design = { grid = [4, 1], observations = 3, repetitions = 2, members = 1 }
        truth = { mean = 'x <= 2 * case - 3', sd = 0 }
        forecast = [{ name = 'f', mean = '(case == 3) * (x <= 3)' }]
        score = [{ name = 'fss', rule = { kind = 'fractions-skill', threshold = 0.5 } }]",
        "",
    );
    assert_close(run.numbers("summary", "fss", "mean")[0], 1.0 / 7.0);
    assert_close(run.numbers("repetitions", "fss", "mean")[1], 1.0 / 7.0);
    assert_eq!(run.texts("cases", "fss", "value")[..3], ["", "1", "0"]);
    assert_has(&run.0.read("results/s/report.html"), "(improper)");
}

#[test]
fn a_study_needs_no_score() {
    let run = Run::new(
        "design = { observations = 20, repetitions = 2 }\nforecast = [{ name = 'a' }]\ncalibration = [{ name = 'pit', kind = 'pit' }]",
        "",
    );
    assert_close(run.numbers("ranks", "pit", "frequency").iter().sum(), 1.0);
    for line in ["plan s.toml", "check s.toml", "plot results/s"] {
        run.0.exits(0, line);
    }
    assert!(run.0.path("results/s/figures/pit.png").exists());
}

#[test]
fn corp_of_a_file_is_the_isotonic_regression() {
    let (probabilities, outcomes) = (
        [0.02, 0.1, 0.3, 0.3, 0.45, 0.5, 0.7, 0.71, 0.9, 1.0],
        [0, 1, 0, 0, 1, 0, 1, 1, 0, 1],
    );
    let sandbox = Sandbox::new();
    let rows = (0..10)
        .rev()
        .map(|case| format!("{case},{},{}\n", probabilities[case], outcomes[case]));
    sandbox.write(
        "d.csv",
        format!("case,prob,obs\n{}", rows.collect::<String>()),
    );
    sandbox.write(
        "s.toml",
        "kind = 'data'\nobservations.path = 'd.csv'\ncalibration = [{ name = 'c', kind = 'corp', threshold = 0.5 }]
        forecast = [{ name = 'f', path = 'd.csv', family = 'binomial', parameters.size = 1 }]",
    );
    assert_has(&sandbox.exits(0, "run s.toml").out, "Miscalibration");
    let run = Run(sandbox);
    // Pooled by hand, and as scikit-learn has it.
    let plateaus = [
        (1.0, 0.0),
        (3.0, 1.0 / 3.0),
        (2.0, 0.5),
        (3.0, 2.0 / 3.0),
        (1.0, 1.0),
    ];
    assert_eq!(run.numbers("corp", "c", "count"), plateaus.map(|own| own.0));
    assert_eq!(
        run.numbers("corp", "c", "frequency"),
        plateaus.map(|own| own.1)
    );
    let brier = mean(
        probabilities
            .iter()
            .zip(outcomes)
            .map(|(p, y)| (p - f64::from(y)).powi(2)),
    );
    let recalibrated = plateaus
        .iter()
        .map(|(count, share)| count * share * (1.0 - share))
        .sum::<f64>()
        / 10.0;
    for (column, expected) in [
        ("mean", brier),
        ("miscalibration", brier - recalibrated),
        ("discrimination", 0.25 - recalibrated),
        ("uncertainty", 0.25),
    ] {
        assert_close(run.numbers("decomposition", "c", column)[0], expected);
    }
}
