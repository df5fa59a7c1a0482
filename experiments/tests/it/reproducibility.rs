use experiments::{Config, Plan, Runner};

use crate::common::{SMALL, assert_close, column, compute, in_crate, summary};

#[test]
fn threads_change_no_byte() {
    let mut configs = vec![Config::parse("small.toml", SMALL).unwrap()];
    for name in ["example-data", "kernel-width-convergence"] {
        configs.push(Config::load(in_crate(&format!("../configs/{name}.toml"))).unwrap());
    }
    for plan in configs.iter().map(|config| Plan::new(config).unwrap()) {
        let tables = |threads| {
            let mut runner = Runner::default();
            runner.threads = threads;
            runner
                .compute(&plan)
                .unwrap()
                .tables()
                .iter()
                .map(tables::Table::to_csv)
                .collect::<Vec<_>>()
        };
        assert!(tables(1) == tables(5), "{}", plan.name());
    }
}

#[test]
fn other_forecasts_and_scores_change_no_mean() {
    let (all, mut few) = (
        compute(SMALL, &[]),
        SMALL.split("[[forecast]]").next().unwrap().to_owned(),
    );
    few += r#"
        [[forecast]]
        name = "noisy-1"
        noise = { kind = "additive", amplitude = 1 }
        [[forecast]]
        name = "another"
        range = 7
        [[forecast]]
        name = "ideal"
        [[score]]
        name = "es_s3"
        patch = 3
        rule = "energy"
        [[score]]
        name = "crps"
        rule = "crps"
    "#;
    let few = compute(&few, &[]);
    for key in [
        ["crps", "ideal"],
        ["crps", "noisy-1"],
        ["es_s3", "ideal"],
        ["es_s3", "noisy-1"],
    ] {
        assert_eq!(
            column(&all, "cases", &key, "value"),
            column(&few, "cases", &key, "value")
        );
    }
}

#[test]
fn more_repetitions_extend_the_same_cases() {
    let cases = |overrides| {
        column(
            &compute(SMALL, overrides),
            "cases",
            &["es_s2", "noisy-1"],
            "value",
        )
    };
    assert_eq!(cases(&[]), cases(&["design.repetitions=4"])[..60]);
    assert_ne!(cases(&[]), cases(&["seed=2"]));
}

/// A regression baseline, not an independent answer: released seeds must keep their draws.
#[test]
fn a_seed_keeps_its_draws() {
    let settings: [(&[&str], f64); 6] = [
        (&[], 2.0660635052451886),
        (&["design.sampler=circulant"], 2.079416514013813),
        (
            &[
                "design.common_random_numbers=true",
                "forecast.2.noise.redraw=case",
            ],
            2.126724295532166,
        ),
        (
            &["forecast.2.dress=silverman", "forecast.2.reorder=schaake"],
            2.1530884645768458,
        ),
        (
            &[
                "truth.copula={kind='student', df=3}",
                "truth.marginal={kind='gamma', shape=2}",
            ],
            2.5450392774375024,
        ),
        (&["truth.smoothness=2", "truth.range=9"], 1.9579185214682515),
    ];
    for (overrides, pinned) in settings {
        assert_close(
            summary(&compute(SMALL, overrides), "both", "noisy-1", "mean"),
            pinned,
            1e-9,
        );
    }
}
