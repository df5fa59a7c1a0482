use std::f64::consts::PI;

use super::Run;
use crate::common::assert_close;

/// The mean square of a combination of cells: the squared error of a forecast of 0.
fn variance_of(grid: &str, truth: &str, direction: &str) -> Run {
    let text = format!(
        "design = {{ grid = {grid}, observations = 4000 }}\nlet.rho = 0.25\ntruth = {{ {truth} }}
        forecast = [{{ name = 'zero', sd = 0 }}, {{ name = 'ideal' }}]
        score = [{{ name = 'v', rule = 'squared-error', transform = {{ kind = 'projection', direction = {direction} }} }}]"
    );
    Run::new(&text, "")
}

#[test]
fn correlations_of_every_form_are_sampled_and_enter_closed_forms() {
    for (grid, truth, direction, variance) in [
        ("[2, 1]", "correlation = -0.6", "[1, 1]", 0.8),
        ("[2, 1]", "correlation = -1", "[1, 1]", 0.0),
        ("[3, 1]", "correlation = -0.5", "[1, 1, 1]", 0.0),
        ("[3, 1]", "correlation = 1, sd = 'x'", "[1, 1, -1]", 0.0),
        (
            "[3, 1]",
            "correlation = 'rho * (i + j == 4)'",
            "[1, 1, 2]",
            7.0,
        ),
        (
            "[2, 1]",
            "correlation.matrix = [[1, 'rho'], [0.25, 1]]",
            "[1, -1]",
            1.5,
        ),
        // Cells 1 and 4 lie along the diagonal, and cells 1 and 2 along y.
        (
            "[2, 2]",
            "correlation = '0.5 * (dx * dy > 0)'",
            "[1, 0, 0, 1]",
            3.0,
        ),
        (
            "[2, 2]",
            "correlation = '0.5^h', ratio = 2",
            "[1, 1, 0, 0]",
            2.5,
        ),
    ] {
        let run = variance_of(grid, truth, direction);
        run.assert_mean("v zero", variance);
        let expected = run.numbers("summary", "v ideal", "expected")[0];
        assert!(
            variance == 0.0 || (expected - variance).abs() < 1e-12,
            "{truth}: {expected}"
        );
    }
}

#[test]
fn an_expression_gives_the_fields_of_the_named_covariance_on_small_and_large_grids() {
    for side in [6, 45] {
        let [named, written] = ["range = '6 / 2'", "correlation = 'exp(-h / 3)'"].map(|truth| {
            let text = format!(
                "design = {{ grid = {side}, observations = 3 }}\ntruth = {{ {truth}, angle = 30, ratio = 2 }}
                forecast = [{{ name = 'f' }}]\nscore = [{{ rule = 'crps' }}]"
            );
            Run::new(&text, "").numbers("cases", "crps", "value")
        });
        assert_eq!(named.len(), 3);
        named
            .into_iter()
            .zip(written)
            .for_each(|(a, b)| assert_close(a, b));
    }
}

#[test]
fn a_displaced_field_errs_by_its_variogram_and_shifted_closed_forms_are_the_direct_ones() {
    let run = Run::new(
        "design = { grid = [6, 5], observations = 1500 }
        let.shift = 2
        draw = { s = { field = { range = 4 }, border = 2 }, step = { values = [-1, 1] } }
        truth = { mean = 's', sd = 0.5, range = 2 }
        forecast = [
            { name = 'ideal' },
            { name = 'direct', sd = '0.5 + 0 * step' },
            { name = 'displaced', mean = 's(x - shift, y)' },
            { name = 'jittered', mean = 's(x, y + step)' },
        ]
        score = [{ name = 'se', rule = 'squared-error' }, { name = 'ds', rule = 'multivariate-dawid-sebastiani', patch = 2 }]",
        "",
    );
    for (forecast, lag) in [("ideal", 0.0_f64), ("displaced", 2.0), ("jittered", 1.0)] {
        run.assert_mean(
            &format!("se {forecast}"),
            0.25 + 2.0 * (1.0 - (-lag / 4.0).exp()),
        );
    }
    assert_eq!(
        run.texts("tests", "ds ideal direct", "verdict"),
        ["identical"]
    );
}

#[test]
fn a_pool_mixes_whole_fields() {
    let run = Run::new(
        "design = { grid = [3, 1], observations = 2000, members = 20 }
        truth = { sd = 0 }
        forecast = [
            { name = 'blend', pool = { inner = 2, 'high.er' = '1 + 1', never = 0 } },
            { name = 'inner', pool = { low = 1, high.er = 1 } },
            { name = 'low' },
            { name = 'high.er', mean = 4 },
            { name = 'never', mean = 100 },
        ]
        score = [
            { name = 'crps_{method}', rule = { kind = 'crps', estimator = 'fair' }, method = ['exact', 'ensemble'] },
            { name = 'spread', rule = 'squared-error', transform = 'variance' },
        ]",
        "",
    );
    // Three quarters lie at 4, and the observation at 0.
    run.assert_mean("crps_exact blend", 4.0 * 0.75 * 0.75);
    run.assert_mean("crps_ensemble blend", 4.0 * 0.75 * 0.75);
    run.assert_mean("spread blend", 0.0);
}

#[test]
fn quantiles_and_strata_are_evenly_spread_and_keep_the_dependence() {
    let run = Run::new(
        "design = { grid = [2, 1], observations = 2000, members = 3 }
        truth = { correlation = 1, marginal = { kind = 'uniform', min = 0, max = 1e-300 } }
        forecast = [{ name = '{sampling}', sampling = ['random', 'quantiles', 'stratified'], marginal = 'uniform' }]
        score = [
            { name = 'se', rule = 'squared-error', method = 'ensemble' },
            { name = 'square', rule = 'expected-squared-error', method = 'ensemble' },
            { name = 'gap', rule = 'expected-squared-error', method = 'ensemble', transform = { kind = 'projection', direction = [1, -1] } },
            { name = 'fair', rule = { kind = 'crps', estimator = 'fair' }, method = 'ensemble' },
        ]",
        "",
    );
    run.assert_mean("se random", 0.25 + 1.0 / 36.0);
    run.assert_mean("se stratified", 0.25 + 1.0 / 324.0);
    run.assert_mean("square quantiles", (1.0 + 4.0 + 9.0) / 48.0);
    run.assert_mean("gap quantiles", 0.0);
    // Two independent places within one third.
    run.assert_mean("gap stratified", 1.0 / 54.0);
    assert_eq!(
        run.texts("tests", "fair random", "verdict"),
        ["not comparable"; 2]
    );
}

#[test]
fn the_schaake_shuffle_of_a_scenario_takes_other_cases() {
    let run = Run::new(
        "design = { grid = [2, 1], observations = 1000, members = 10 }
        draw.mu = { kind = 'normal' }
        truth = { mean = 'mu', sd = 0 }
        forecast = [{ name = 'shuffled', mean = 0, sd = 1, correlation = 0, sampling = 'quantiles', reorder = 'schaake' }]
        score = [{ name = 'gap', rule = 'expected-squared-error', transform = { kind = 'projection', direction = [1, -1] }, method = 'ensemble' }, { rule = 'crps' }]",
        "",
    );
    // Given mu the truth has no ranks to give; over cases its two cells agree.
    run.assert_mean("gap shuffled", 0.0);
    run.assert_mean("crps shuffled", 1.0 / PI.sqrt());
}
