//! The papers' studies against an independent simulation.

use experiments::Config;
use tables::Table;

use crate::common::{column, in_crate, read_table, rows, try_compute};

fn assert_as_expected(study: &str, summary: &Table) {
    let expected = read_table(&format!("tests/data/expected/{study}.csv"));
    assert_eq!(summary.rows().len(), expected.rows().len());
    for row in expected.rows() {
        let ours = rows(summary, &[&row.text("score"), &row.text("forecast")])[0];
        for name in ["mean", "relative"] {
            let gap = (ours.number(name).unwrap() - row.number(name).unwrap()).abs();
            assert!(
                gap <= row.number(&format!("{name}_tolerance")).unwrap(),
                "{study}: {:?} is off by {gap}",
                ours.cells()
            );
        }
    }
}

fn rerun(study: &str, overrides: &[&str]) -> experiments::Results {
    try_compute(
        Config::load(in_crate(&format!("../configs/{study}.toml"))).unwrap(),
        overrides,
    )
    .unwrap()
}

/// `cargo xtask check` shows that these tables are what the code gives.
#[test]
fn the_stored_field_studies() {
    for study in ["marginals", "dependence", "anisotropy", "double-penalty"] {
        assert_as_expected(
            study,
            &read_table(&format!("../results/{study}/summary.csv")),
        );
    }
}

#[test]
fn exceedance_ratios_without_ensemble_noise() {
    let exact = rerun("double-penalty", &["score.4.method=exact"]);
    // The stored run has the same observations and noise fields, so only its ensembles differ.
    for row in read_table("../results/double-penalty/summary.csv").rows() {
        let ratio = column(
            &exact,
            "summary",
            &[&row.text("score"), &row.text("forecast")],
            "relative",
        )[0];
        let gap = (row.number("relative").unwrap() - ratio).abs();
        assert!(
            gap <= 4.5 * row.number("relative_mcse").unwrap(),
            "{:?}",
            row.cells()
        );
    }
}

#[test]
fn simulated_means_agree_with_their_closed_forms() {
    let mut compared = 0;
    for study in [
        "marginals",
        "dependence",
        "anisotropy",
        "double-penalty",
        "detectability",
    ] {
        for row in read_table(&format!("../results/{study}/summary.csv")).rows() {
            let Some(expected) = row.number("expected") else {
                continue;
            };
            assert!(
                (row.number("mean").unwrap() - expected).abs() < 4.5 * row.number("mcse").unwrap(),
                "{:?}",
                row.cells()
            );
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
fn marginals_with_another_seed() {
    let results = rerun("marginals", &["seed=2026"]);
    assert_as_expected("marginals", results.table("summary").unwrap());
    assert!(
        column(&results, "summary", &["crps"], "relative")[1..]
            .iter()
            .all(|ratio| (ratio - 1.03).abs() < 0.01)
    );
}

#[test]
fn kernel_width_ratios_in_the_long_run() {
    let results = rerun("kernel-width", &["design.repetitions=200"]);
    let expected = read_table("tests/data/expected/kernel-width.csv");
    assert_eq!(results.table("comparisons").unwrap().rows().len(), 36);
    for row in expected.rows() {
        let pair = [&*row.text("score_1"), &*row.text("score_2")];
        let (ratio, sd) = (
            column(&results, "comparisons", &pair, "ratio")[0],
            row.number("sd_of_70_trials").unwrap(),
        );
        assert!(
            (ratio - row.number("long_run_ratio").unwrap()).abs() <= 1.1 * sd,
            "{pair:?}: {ratio}"
        );
        // 1,400 trials have a twentieth of the variance of 70; the reference's sd has 100 runs behind it.
        let error = column(&results, "comparisons", &pair, "ratio_se")[0] * 20.0_f64.sqrt();
        assert!(
            (error - sd).abs() <= 0.4 * sd,
            "{pair:?}: {error} against {sd}"
        );
    }
    assert_eq!(
        column(
            &results,
            "comparisons",
            &["power-2", "proper-linear"],
            "draws"
        ),
        [1400.0]
    );
    assert_eq!(
        column(&results, "estimates", &["mse"], "width"),
        [0.05; 1400]
    );
    assert_eq!(
        column(&results, "summary", &["mse"], "share_at_edge"),
        [1.0]
    );
}

#[test]
fn a_continuous_search_refines_the_grid() {
    let small = [
        "duffing.members=200",
        "design.observations=100",
        "design.repetitions=5",
    ];
    let widths = |extra: &str| {
        column(
            &rerun("kernel-width-convergence", &[&small[..], &[extra]].concat()),
            "estimates",
            &[],
            "width",
        )
    };
    let fine = widths("design.widths=[{from=0.05, to=0.17, step=0.0005}]");
    for (continuous, fine) in widths("design.search=continuous").iter().zip(fine) {
        assert!(
            (continuous - fine).abs() <= 0.0005,
            "{continuous} against {fine}"
        );
    }
}
