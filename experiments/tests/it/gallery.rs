//! The gallery against values from closed forms, quadrature and NumPy. `cargo xtask check` shows
//! that its stored tables are what the code gives.

use experiments::Config;
use tables::{Row, Table};

use crate::common::{column, in_crate, read_table, rows, try_compute};

fn stored(study: &str, stem: &str) -> Table {
    read_table(&format!("../results/{study}/{stem}.csv"))
}

/// Within four of the row's standard errors, and the rounding of the `expected` value.
#[track_caller]
fn assert_near(row: Row, [value, error]: [&str; 2], expected: f64) {
    let [found, error] = [value, error].map(|name| row.number(name).unwrap());
    assert!(
        (found - expected).abs() <= 4.0 * error + 5e-6,
        "{found} ± {error} is not {expected}: {:?}",
        &row.cells()[..2]
    );
}

/// `means` has each score with its value for each forecast, in the config's order.
#[track_caller]
fn assert_means<const N: usize>(
    table: &Table,
    keep: impl Fn(&Row) -> bool,
    means: &[(&str, [f64; N])],
) {
    for (score, values) in means {
        let rows = Vec::from_iter(rows(table, &[score]).into_iter().filter(&keep));
        assert_eq!(rows.len(), N, "{score}");
        rows.into_iter()
            .zip(values)
            .for_each(|(row, &value)| assert_near(row, ["mean", "mcse"], value));
    }
}

/// Within four binomial standard errors, and the `slack` of the simulation behind `expected`.
#[track_caller]
fn assert_share(found: f64, trials: f64, expected: f64, slack: f64) {
    assert!(
        (found - expected).abs() <= 4.0 * (expected * (1.0 - expected) / trials).sqrt() + slack,
        "{found} is not {expected}"
    );
}

#[test]
fn calibration_and_sharpness() {
    let means = [
        ("log", [1.418939, 1.521679, 1.530360, 1.765512]),
        ("crps", [0.564190, 0.614386, 0.631915, 0.797885]),
    ];
    assert_means(&stored("sharpness", "summary"), |_| true, &means);
    // Hamill's histogram is only nearly flat.
    for row in stored("sharpness", "ranks")
        .rows()
        .filter(|row| row.text("forecast") != "hamill")
    {
        assert_share(row.number("frequency").unwrap(), 1e5, 0.05, 0.0);
    }
}

#[test]
fn the_forecasters_dilemma() {
    let means = [
        ("crps", [0.46066, 0.56419, 2.05180]),
        ("log", [1.21621, 1.41894, 5.90371]),
        ("squared-error", [0.66667, 1.0, 6.91667]),
        ("weighted-crps", [0.01889, 0.02057, 0.57316]),
        ("conditional-likelihood", [0.00443, 0.00612, 0.09226]),
        ("censored-likelihood", [0.16432, 0.20611, 2.03141]),
        ("smooth-weighted-crps", [0.05355, 0.06353, 0.67572]),
        (
            "smooth-conditional-likelihood",
            [-0.04008, -0.02415, 0.37962],
        ),
        ("smooth-censored-likelihood", [0.29962, 0.34889, 1.62789]),
    ];
    let summary = stored("dilemma", "summary");
    assert_means(&summary, |row| row.text("method") == "exact", &means);
    let restricted = [
        ("crps", [0.98049, 1.51407, 0.78833]),
        ("log", [2.34154, 3.10693, 1.88271]),
        ("squared-error", [2.16711, 4.37599, 1.55534]),
    ];
    assert_means(
        &stored("dilemma", "groups"),
        |row| row.text("group") == "1",
        &restricted,
    );
}

#[test]
fn what_the_energy_score_sees() {
    let summary = stored("energy-score", "summary");
    assert_near(
        rows(&summary, &["energy", "correlation 0.5"])[0],
        ["mean", "mcse"],
        0.871465,
    );
    for (forecast, excess) in [
        ("correlation 0", 0.008875),
        ("correlation 0.9", 0.013663),
        ("correlation -0.5", 0.033879),
        ("correlation -1", 0.110247),
        ("mean 1", 0.44323),
        ("variance 2", 0.03528),
    ] {
        assert_near(
            rows(&summary, &["energy", forecast])[0],
            ["relative", "relative_mcse"],
            1.0 + excess,
        );
    }
}

#[test]
fn the_variogram_score() {
    let means = [
        ("energy", [2.75885, 2.76267, 2.76005, 2.76174, 2.76308]),
        (
            "variogram_p0.5",
            [0.12819, 0.13139, 0.13037, 0.12933, 0.13203],
        ),
        (
            "variogram_p1",
            [0.40353, 0.41657, 0.40898, 0.40694, 0.41795],
        ),
        (
            "variogram_p2",
            [2.83921, 2.94513, 2.84682, 2.84698, 2.93165],
        ),
    ];
    assert_means(&stored("variogram-score", "summary"), |_| true, &means);
}

#[test]
fn the_advice_compares_ensembles_with_ensembles() {
    for study in ["which-score", "reliability-regions", "variogram-score"] {
        for row in stored(study, "summary").rows() {
            let is_yardstick = row.text("score") == "multivariate-log";
            assert_eq!(row.text("method") == "exact", is_yardstick, "{study}");
        }
    }
    // A fair score's mean is that of the distribution behind the members.
    let is_normal =
        |row: &Row| ["ideal", "bias", "little spread"].contains(&&*row.text("forecast"));
    let means = [
        ("crps", [0.564190, 0.581775, 0.574214]),
        ("se", [1.0, 1.0625, 1.0]),
    ];
    assert_means(&stored("which-score", "summary"), is_normal, &means);
}

#[test]
fn the_advice_quotes_its_study() {
    let page = std::fs::read_to_string(in_crate("../docs/which-score.md")).unwrap();
    let power = stored("which-score", "power");
    for (forecast, scores) in [
        ("bias", &["crps", "se"][..]),
        ("little spread", &["dss", "vs"]),
        ("thin upper tail", &["twcrps"]),
        ("short range", &["pvs"]),
        ("turned", &["vs"]),
        ("speckled", &["pvs", "spectrum"]),
        ("Student copula", &["crps_sd"]),
    ] {
        let needed = |score: &&str| {
            rows(&power, &[score, forecast])[0]
                .text("resampled_cases_needed")
                .into_owned()
        };
        let cell = format!(
            "| {} |",
            Vec::from_iter(scores.iter().map(needed)).join(", ")
        );
        assert!(page.contains(&cell), "{forecast}: {cell}");
    }
}

const TUNED_EFFECT: f64 = 0.45397;

#[test]
fn regions_of_reliability_with_the_error_in_the_forecast() {
    let power = stored("reliability-regions", "power");
    for forecast in [
        "all means",
        "one mean",
        "all correlated",
        "alternating",
        "pairs",
    ] {
        assert_near(
            rows(&power, &["multivariate-log", forecast])[0],
            ["effect", "effect_mcse"],
            TUNED_EFFECT,
        );
    }
}

#[test]
fn regions_of_reliability_with_the_error_in_the_truth() {
    let check = |overrides: &[&str]| {
        let config = Config::load(in_crate("../configs/reliability-regions.toml")).unwrap();
        let results = try_compute(config, overrides).unwrap();
        let power = results
            .table("power")
            .unwrap()
            .rows()
            .find(|row| row.text("forecast") == "standard");
        assert_near(power.unwrap(), ["effect", "effect_mcse"], TUNED_EFFECT);
        assert_eq!(column(&results, "summary", &[], "n")[0], 12_000.0);
    };
    let two = "forecast=[{ name = 'ideal' }, { name = 'standard', sd = 1, correlation = 0 }]";
    for truth in [
        "sd=1.185460",
        "sd=0.858354",
        "sd=if(x == 1, 2.451392, 1)",
        "sd=if(x == 1, 0.579881, 1)",
        "correlation=0.205492",
        "correlation=(-1)^(i + j) * 0.205492",
        "correlation=0.305753 * (ceil(i / 2) == ceil(j / 2))",
    ] {
        check(&[
            two,
            "score.1.rule=multivariate-log",
            &format!("truth.{truth}"),
        ]);
    }
    // Of independent coordinates, the joint log score is the sum of the single ones.
    let two = "forecast=[{ name = 'ideal' }, { name = 'standard', marginal = 'exponential' }]";
    for scale in [
        "1.266635",
        "0.802844",
        "if(x == 1, 3.003180, 1)",
        "if(x == 1, 0.448131, 1)",
    ] {
        check(&[
            two,
            "score.1.rule=log",
            &format!("truth.marginal={{ kind = 'exponential', scale = '{scale}' }}"),
        ]);
    }
}

#[test]
fn scale_invariance() {
    let table = stored("scale-invariance", "repetitions");
    for (delta, chances) in [
        ("0.1", [0.508, 0.903, 0.914]),
        ("0.2", [0.813, 0.999, 0.999]),
    ] {
        for (score, chance) in ["crps", "scaled-crps", "log"].into_iter().zip(chances) {
            let [ideal, narrow, wide] = ["ideal", "narrow", "wide"].map(|forecast| {
                let runs = rows(&table, &[score, forecast])
                    .into_iter()
                    .filter(|row| row.text("let.delta") == delta);
                Vec::from_iter(runs.map(|row| row.number("mean").unwrap()))
            });
            let wins = (0..ideal.len())
                .filter(|&run| ideal[run] < narrow[run].min(wide[run]))
                .count();
            assert_share(
                wins as f64 / ideal.len() as f64,
                ideal.len() as f64,
                chance,
                0.008,
            );
        }
    }
}

#[test]
fn tests_in_the_tail() {
    let table = stored("tail-tests", "rejections");
    for (heavy, score, shares) in [
        ("0", "conditional_-1.5", [0.396, 0.0]),
        ("0", "censored_-2.5", [0.190, 0.0]),
        ("0", "censored_0.5", [0.164, 0.001]),
        ("1", "conditional_-1.5", [0.0, 0.135]),
        ("1", "censored_-2.5", [0.0, 0.108]),
    ] {
        let row = rows(&table, &[score])
            .into_iter()
            .find(|row| row.text("let.heavy") == heavy)
            .unwrap();
        for (name, share) in ["worse", "better"].into_iter().zip(shares) {
            assert_share(
                row.number(name).unwrap(),
                row.number("repetitions").unwrap(),
                share,
                0.005,
            );
        }
    }
}

#[test]
fn displaced_rain() {
    let summary = stored("displaced-rain", "summary");
    for (forecast, skills) in [
        ("near", [0.0, 0.2180, 0.5916, 0.8139]),
        ("far", [0.0, 0.0, 0.0, 0.0423]),
        ("too wide", [0.0, 0.0423, 0.1174, 0.2496]),
        ("turned", [0.0, 0.0399, 0.1632, 0.4576]),
        ("huge", [0.1940, 0.2175, 0.2185, 0.2162]),
    ] {
        for (side, skill) in [1, 51, 101, 201].into_iter().zip(skills) {
            let found = 1.0
                - rows(&summary, &[&format!("fss_{side}"), forecast])[0]
                    .number("mean")
                    .unwrap();
            assert!(
                (found - skill).abs() <= 5e-5,
                "{forecast} at {side}: {found}"
            );
        }
    }
}

#[test]
fn a_sharp_forecast_displaced() {
    let summary = stored("displacement", "summary");
    for shift in 0..=4 {
        // Each mean errs by a normal number: the detail, or two fields' increments; and the noise.
        let increment = |range: f64| 2.0 * (1.0 - (-(f64::from(shift) / range).powi(2)).exp());
        let variances = [1.0, increment(12.0) + increment(1.5)].map(|variance| variance + 0.09);
        let crps =
            |variance: f64| ((2.0 * (variance + 0.09)).sqrt() - 0.3) / std::f64::consts::PI.sqrt();
        let means = [("squared-error", variances), ("crps", variances.map(crps))];
        assert_means(
            &summary,
            |row| row.number("let.shift") == Some(f64::from(shift)),
            &means,
        );
    }
}
