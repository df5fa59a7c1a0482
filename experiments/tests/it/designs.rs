//! The statistics that studies are designed with.

use crate::common::{SMALL, assert_close, column, compute, rows, summary};

const PAIR: &str = r#"
    kind = "field"
    design = { grid = [3, 3], observations = 4000, members = 5 }
    truth = { range = 2 }
    forecast = [{ name = "ideal" }, { name = "twin" }, { name = "biased", mean = 0.4 }]
    score = [{ name = "es", rule = { kind = "energy", estimator = "fair" } }]
"#;

/// The share of studies of `size` cases whose unadjusted test tells `forecast` from the ideal.
fn rejections(forecast: &str, size: usize) -> f64 {
    use scores::significance::{Comparison, Horizon, diebold_mariano};
    const STUDIES: usize = 500;
    let results = compute(
        PAIR,
        &[
            "seed=99",
            &format!("design.observations={}", STUDIES * size),
        ],
    );
    let [own, ideal] =
        [forecast, "ideal"].map(|name| column(&results, "cases", &["es", name], "value"));
    let rejects = |(a, b): &(&[f64], &[f64])| matches!(diebold_mariano(a, b, Horizon::INDEPENDENT), Comparison::Tested(test) if test.p_value < 0.05);
    own.chunks(size)
        .zip(ideal.chunks(size))
        .filter(rejects)
        .count() as f64
        / STUDIES as f64
}

#[test]
fn the_test_holds_its_level_and_the_predicted_size_gives_its_power() {
    // Three standard errors of 500 studies, and for the power as much again for the pilot's error.
    assert!((rejections("twin", 20) - 0.05).abs() < 0.03);
    let pilot = compute(PAIR, &["design.observations=40000"]);
    let needed = column(&pilot, "power", &["es", "biased"], "cases_needed")[0];
    let power = rejections("biased", needed as usize);
    assert!((power - 0.8).abs() < 0.11, "{power} with {needed} cases");
    assert!(
        rows(pilot.table("power").unwrap(), &["es", "twin"])[0]
            .text("answer")
            .starts_with("more than ")
    );
}

#[test]
fn common_random_numbers_remove_the_ensemble_noise() {
    let (own, common) = (
        compute(PAIR, &[]),
        compute(PAIR, &["design.common_random_numbers=true"]),
    );
    assert_eq!(
        rows(common.table("tests").unwrap(), &["es", "ideal", "twin"])[0].text("verdict"),
        "identical"
    );
    assert!(
        summary(&common, "es", "biased", "relative_mcse")
            < 0.7 * summary(&own, "es", "biased", "relative_mcse")
    );
}

#[test]
fn redrawn_noise_averages_over_noise_fields() {
    // Uniform noise on ±1 adds its variance, 1/3, to the squared error.
    for redraw in ["case", "repetition"] {
        let noise =
            format!("forecast.twin.noise={{kind='additive', amplitude=1, redraw='{redraw}'}}");
        let sizes = ["design.observations=4", "design.repetitions=2000"];
        let results = compute(
            PAIR,
            &[&noise, "score.es.rule=squared-error", sizes[0], sizes[1]],
        );
        assert_close(
            column(&results, "tests", &["es", "ideal", "twin"], "difference")[0],
            -1.0 / 3.0,
            0.06,
        );
    }
}

#[test]
fn dressing_gives_an_ensemble_a_density_and_adds_its_variance() {
    let scores = "score=[{name='ese', rule='expected-squared-error'}, {name='log', rule='log'}, \
                  {name='sampled', rule='expected-squared-error', method='ensemble'}]";
    let [narrow, wide] = ["1e-6", "0.5"].map(|width| {
        compute(
            PAIR,
            &[scores, &format!("forecast.twin.dress.width={width}")],
        )
    });
    let gain =
        |score| summary(&wide, score, "twin", "mean") - summary(&narrow, score, "twin", "mean");
    assert_close(gain("ese"), 0.25, 1e-9);
    assert_close(gain("sampled"), 0.25, 0.08);
    assert!(gain("log") < 0.0);
}

#[test]
fn undefined_scores_are_counted_and_explained() {
    let rain = [
        "truth.marginal={kind='censored-normal', location=0.5, lower=0}",
        "design.grid=[3, 3]",
        "design.members=3",
    ];
    let results = compute(
        SMALL,
        &[
            &rain[..],
            &[
                "score.crps.rule=dawid-sebastiani",
                "score.crps.method=ensemble",
            ],
        ]
        .concat(),
    );
    let (defined, undefined) = (
        summary(&results, "crps", "ideal", "n"),
        summary(&results, "crps", "ideal", "undefined"),
    );
    assert!(defined > 0.0 && undefined > 0.0 && defined + undefined == 60.0);
    assert_eq!(summary(&results, "both", "ideal", "undefined"), undefined);
    assert!(
        results
            .notes()
            .iter()
            .any(|note| note.contains(&format!("In {undefined} of")) && note.contains("no spread"))
    );
}

#[test]
fn calibration_tables_tell_the_ideal_from_a_biased_forecast() {
    let blocks = "calibration=[{kind='pit', bins=4}, {kind='rank', transform='mean', patch=2, name='means'}, \
                  {kind='reliability', threshold=0}, {kind='spread-error'}]";
    let results = compute(PAIR, &[blocks]);
    for (diagnostic, bins) in [("pit", 4.0), ("means", 6.0)] {
        let frequencies =
            |forecast| column(&results, "ranks", &[diagnostic, forecast], "frequency");
        frequencies("ideal")
            .iter()
            .for_each(|&frequency| assert_close(frequency, 1.0 / bins, 0.1));
        assert!(frequencies("biased")[0] > 1.4 / bins);
    }
    assert_close(
        column(
            &results,
            "reliability",
            &["reliability_threshold0", "ideal"],
            "frequency",
        )[0],
        0.5,
        0.05,
    );
    assert_close(
        column(&results, "spread", &["spread-error", "biased"], "error")[0],
        1.16_f64.sqrt(),
        0.03,
    );
}
