//! Expansion, overrides and sweeps.

use experiments::{Config, Plan, Runner};

use crate::common::{SMALL, assert_close, column, compute, in_crate, rows, summary};

fn names(results: &experiments::Results, column: &str) -> Vec<String> {
    let mut names: Vec<_> = results
        .table("summary")
        .unwrap()
        .rows()
        .map(|row| row.text(column).into_owned())
        .collect();
    names.dedup();
    names
}

#[test]
fn every_shipped_config_plans() {
    let folders = ["../configs", "../crates/cli/templates"]
        .map(|folder| std::fs::read_dir(in_crate(folder)).unwrap());
    for path in folders
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_file() && !path.ends_with("data.toml") {
            let text = Runner::default()
                .describe(&Plan::new(&Config::load(&path).unwrap()).unwrap())
                .unwrap();
            assert!(text.contains("Memory"), "{text}");
        }
    }
}

#[test]
fn lists_expand_to_every_combination() {
    let scores = r#"score=[
        { name = "v{p}_{patch}", patch = [2, 3], rule = { kind = "variogram", p = [1.0, 0.5] } },
        { rule = { kind = "ranked-probability", thresholds = [0, 1] } },
        { rule = ["crps", "log"], transform = [{ kind = "affine", scale = 2 }, "mean"], patch = { x = 2, y = 1 } },
        { sum = { v0.5_2 = 1, "v1_3" = 2 } },
    ]"#;
    let results = compute(SMALL, &[scores, "figure.1.scores=['*']"]);
    let automatic = [
        "ranked-probability_thresholds",
        "crps_affine_scale2_mean_patch_x2_y1",
        "log_affine_scale2_mean_patch_x2_y1",
        "sum",
    ];
    assert_eq!(
        names(&results, "score"),
        [["v1_2", "v0.5_2", "v1_3", "v0.5_3"], automatic].concat()
    );
    let mean = |score| summary(&results, score, "ideal", "mean");
    assert_close(mean("sum"), mean("v0.5_2") + 2.0 * mean("v1_3"), 1e-14);
}

#[test]
fn the_method_is_exact_where_it_can_be() {
    let method = |overrides: &[&str], score| {
        rows(
            compute(SMALL, overrides).table("summary").unwrap(),
            &[score, "ideal"],
        )[0]
        .text("method")
        .into_owned()
    };
    assert_eq!(
        [
            method(&[], "crps"),
            method(&[], "es_s2"),
            method(&[], "both")
        ],
        ["exact", "ensemble", "mixed"]
    );
    assert_eq!(method(&["score.crps.method=ensemble"], "crps"), "ensemble");
    assert_eq!(method(&["score.crps.rule=variogram"], "crps"), "exact");
    assert_eq!(
        method(
            &[
                "score.crps.rule=variogram",
                "truth.marginal={kind='student', df=5}"
            ],
            "crps"
        ),
        "ensemble"
    );
}

#[test]
fn ratios_follow_the_reference_and_need_it_positive() {
    let results = compute(SMALL, &["reference=noisy-1"]);
    let of = |forecast, name| summary(&results, "crps", forecast, name);
    assert_close(
        of("ideal", "relative"),
        of("ideal", "mean") / of("noisy-1", "mean"),
        1e-15,
    );
    let repetitions = column(&results, "repetitions", &["crps", "ideal"], "relative");
    assert_close(
        repetitions.iter().sum::<f64>() / 3.0,
        of("ideal", "relative"),
        1e-14,
    );
    assert!(
        summary(
            &compute(SMALL, &["score.crps.rule=quadratic"]),
            "crps",
            "noisy-1",
            "relative"
        )
        .is_nan()
    );
}

#[test]
fn each_setting_of_a_sweep_is_the_study_on_its_own() {
    let swept = format!("{SMALL}\n[sweep]\n\"design.members\" = [2, 5]\ntruth.range = [1, 3.5]\n");
    let results = compute(&swept, &[]);
    let of = |name| column(&results, "summary", &["es_s2", "ideal"], name);
    assert_eq!(
        (of("design.members"), of("truth.range")),
        (vec![2.0, 2.0, 5.0, 5.0], vec![1.0, 3.5, 1.0, 3.5])
    );
    let overrides = ["design.members=5", "truth.range=1"];
    assert_eq!(
        of("mean")[2],
        summary(&compute(SMALL, &overrides), "es_s2", "ideal", "mean")
    );
    assert!(
        results
            .tables()
            .iter()
            .all(|table| table.columns().last().unwrap() == "truth.range")
    );
    assert_eq!(
        column(
            &compute(&swept, &overrides),
            "summary",
            &["es_s2", "ideal"],
            "mean"
        ),
        [of("mean")[2]]
    );
}

#[test]
fn a_margin_inherits_the_mean_and_sd_that_it_leaves_out() {
    let crps = |margin: &str, rest: &[&str]| {
        summary(
            &compute(
                SMALL,
                &[&[&*format!("truth.marginal={margin}")], rest].concat(),
            ),
            "crps",
            "ideal",
            "mean",
        )
    };
    let inherited = crps("{kind='student', df=5}", &["truth.mean=3", "truth.sd=2"]);
    assert_close(
        inherited,
        crps(
            "{kind='student', df=5, location=3, scale=1.5491933384829668}",
            &[],
        ),
        1e-12,
    );
    assert_close(
        crps("{kind='normal', censor={lower=0}}", &[]),
        crps("{kind='censored-normal', lower=0}", &[]),
        1e-12,
    );
    assert_close(
        crps(
            "{kind='normal-mixture', weights=[1, 1], means=[0, 0], sds=[1, 1]}",
            &[],
        ),
        crps("normal", &[]),
        1e-9,
    );
}
