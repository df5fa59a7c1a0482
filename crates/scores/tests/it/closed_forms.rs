//! Closed forms against large ensembles, integrals and simulation.

use std::f64::consts::TAU;

use scores::distributions::quadrature::integrate;
use scores::distributions::{Distribution, Normal, Student};
use scores::{Domain, Ensemble, Error, Field, Law, Patches, Score, Weight};

use crate::common::{Model, assert_close, mean_and_error, normals, rng, score};

fn patched(text: &str) -> Score {
    score(text).over(Patches::square(2).unwrap())
}

#[test]
fn large_ensembles_approach_the_closed_forms() {
    let (model, rng) = (Model::new([3, 3], 0.3, 1.2, 2.0), &mut rng(1));
    let observed = Model::new([3, 3], 0.8, 1.0, 0.5).field(rng);
    let ensembles: Vec<_> = (0..24).map(|_| model.ensemble(rng, 4000)).collect();
    let whole = [
        "crps",
        "squared-error",
        "absolute-error",
        "dawid-sebastiani",
        "error-spread",
        "brier threshold=0.5",
        "quantile level=0.9",
        "interval coverage=0.8",
        "variogram p=0.5 weights=inverse-distance",
        "variogram p=1.5 max_distance=1",
        "p-variation p=0.5 | squared-error",
        "directed-variogram dx=1 dy=-1 order=1 | squared-error",
        "affine scale=-2 shift=1 | variogram p=1",
        "upper-tail threshold=0.5 | crps",
        "lower-tail threshold=0.5 | affine scale=-1 | crps",
        "indicator threshold=0.5 | crps",
        "projection cells=2,7 | total | crps",
        "projection direction=1,0,0,0,-2,0,0,0,1 | crps",
        "outcome-weighted rule=crps weight=upper-tail:threshold:0",
        "multivariate-dawid-sebastiani",
        "multivariate-hyvarinen",
    ];
    let by_patch = [
        "mean | crps",
        "exceedance-fraction threshold=1 | squared-error",
        "variogram p=2",
        "multivariate-log",
    ];
    for score in whole.map(score).into_iter().chain(by_patch.map(patched)) {
        score.check_law(&model.law()).unwrap();
        let exact = score
            .prepare(&model.law())
            .unwrap()
            .evaluate(&observed)
            .unwrap();
        let values: Vec<_> = ensembles
            .iter()
            .map(|ensemble| score.evaluate(ensemble, &observed).unwrap())
            .collect();
        let (mean, error) = mean_and_error(&values);
        assert!(
            (mean - exact).abs() < 4.5 * error,
            "{}: {mean} ± {error}, exactly {exact}",
            score.title()
        );
    }
}

#[test]
fn expected_scores_match_simulation() {
    let (forecast, truth) = (
        Model::new([2, 3], 0.4, 1.3, 3.0).law(),
        Model::new([2, 3], 0.0, 0.9, 1.0),
    );
    let rng = &mut rng(2);
    let observations: Vec<_> = (0..30_000).map(|_| truth.field(rng)).collect();
    let whole = [
        "crps",
        "squared-error",
        "absolute-error",
        "dawid-sebastiani",
        "brier threshold=0.5",
        "ranked-probability thresholds=0,1",
        "quantile level=0.9",
        "interval coverage=0.6",
        "weighted-interval coverages=0.5,0.9",
        "log",
        "ignorance",
        "quadratic",
        "power alpha=2.5",
        "pseudospherical alpha=1.5",
        "hyvarinen",
        "naive-linear",
        "expected-squared-error",
        "variogram p=0.5 weights=inverse-distance",
        "multivariate-dawid-sebastiani",
        "multivariate-log",
        "multivariate-hyvarinen",
        "multivariate-quadratic",
        "multivariate-pseudospherical alpha=1.5",
    ];
    for score in whole
        .map(score)
        .into_iter()
        .chain(["mean | crps", "multivariate-quadratic"].map(patched))
    {
        let prepared = score.prepare(&forecast).unwrap();
        let (mean, error) = mean_and_error(
            &observations
                .iter()
                .map(|y| prepared.evaluate(y).unwrap())
                .collect::<Vec<_>>(),
        );
        let expected = score.expected(&forecast, &truth.law()).unwrap();
        assert!(
            (mean - expected).abs() < 4.5 * error,
            "{}: {mean} ± {error}, expected {expected}",
            score.title()
        );
    }
}

#[test]
fn multivariate_scores_follow_from_the_density() {
    let domain = Domain::sites(2).unwrap();
    let law = Law::gaussian(&domain, vec![0.5, -1.0], |i, j| {
        [[2.0, 0.6], [0.6, 1.0]][i][j]
    })
    .unwrap();
    let p = |a: f64, b: f64| {
        let (u, v) = (a - 0.5, b + 1.0);
        (-(u * u - 1.2 * u * v + 2.0 * v * v) / 3.28).exp() / (TAU * 1.64_f64.sqrt())
    };
    let integral = |alpha: f64| {
        integrate(
            |a| integrate(|b| p(a, b).powf(alpha), -15.0, 15.0),
            -15.0,
            15.0,
        )
    };
    let (a, b, h) = (1.2, 0.3, 1e-4);
    let laplacian =
        (p(a + h, b) + p(a - h, b) + p(a, b + h) + p(a, b - h) - 4.0 * p(a, b)) / (h * h);
    let gradient = (p(a + h, b) - p(a - h, b)).hypot(p(a, b + h) - p(a, b - h)) / (2.0 * h);
    for (text, expected, tolerance) in [
        ("multivariate-log", -p(a, b).ln(), 1e-13),
        (
            "multivariate-dawid-sebastiani",
            -2.0 * (TAU * p(a, b)).ln(),
            1e-13,
        ),
        (
            "multivariate-quadratic",
            integral(2.0) - 2.0 * p(a, b),
            1e-9,
        ),
        (
            "multivariate-pseudospherical alpha=3",
            -(p(a, b) / integral(3.0).cbrt()).powi(2),
            1e-9,
        ),
        // Finite differences limit this one.
        (
            "multivariate-hyvarinen",
            2.0 * laplacian / p(a, b) - (gradient / p(a, b)).powi(2),
            1e-6,
        ),
    ] {
        let value = score(text)
            .prepare(&law)
            .unwrap()
            .evaluate(&Field::new(&domain, vec![a, b]).unwrap());
        assert_close(value.unwrap(), expected, tolerance);
    }
}

#[test]
fn normals_by_their_parameters_score_as_normal_distributions() {
    let domain = Domain::sites(3)
        .unwrap()
        .with_weights(vec![1.0, 0.0, 2.0])
        .unwrap();
    let (means, observed) = (
        [0.3, f64::NAN, -1.0],
        Field::new(&domain, vec![0.4, 0.0, 2.0]).unwrap(),
    );
    for sds in [[1.7, f64::NAN, 0.5], [1.7, 1.0, 0.0]] {
        let margin = |cell: usize| {
            Normal::new(means[cell], sds[cell]).map(|normal| std::sync::Arc::new(normal) as _)
        };
        let laws = [
            Law::from_normals(&domain, &means, &sds).unwrap(),
            Law::from_margins(&domain, margin).unwrap(),
        ];
        for score in [
            "crps",
            "ignorance",
            "quantile level=0.9",
            "projection cell=3 | crps",
        ]
        .map(score)
        {
            let [fast, plain] = laws
                .each_ref()
                .map(|law| score.prepare(law)?.evaluate(&observed));
            assert_eq!(fast, plain);
        }
    }
    assert!(Law::from_normals(&domain, &means, &[-1.0; 3]).is_err());
}

#[test]
fn the_shortcuts_for_normal_forecasts_agree_with_the_general_forms() {
    let domain = Domain::scalar();
    for text in [
        "quadratic",
        "power alpha=1.5",
        "power alpha=3.7",
        "spherical",
        "pseudospherical alpha=3",
        "hyvarinen",
        "naive-linear",
        "censored-likelihood weight=upper-tail:threshold:1",
        "conditional-likelihood weight=upper-tail:threshold:1",
        "censored-likelihood weight=gaussian-cdf:mean:1",
    ] {
        for (sd, y) in [
            (0.3, 0.1),
            (2.5, 4.0),
            (1e-3, 0.2001),
            (1e-3, 7.0),
            (1e-200, 0.2),
        ] {
            let laws = [
                Law::from_normals(&domain, &[0.2], &[sd]).unwrap(),
                Law::scalar(Normal::new(0.2, sd).unwrap()),
            ];
            let observed = Field::scalar(y).unwrap();
            match laws.map(|law| score(text).prepare(&law)?.evaluate(&observed)) {
                [Ok(fast), Ok(plain)] if fast != plain => assert_close(fast, plain, 1e-12),
                [fast, plain] => assert_eq!(fast, plain, "{text}, sd {sd}, at {y}"),
            }
        }
    }
}

#[test]
fn a_singular_covariance_is_an_error() {
    let (domain, score) = (Domain::sites(2).unwrap(), score("multivariate-log"));
    let law = Law::gaussian(&domain, vec![0.0; 2], |i, j| {
        if i == j { 1.0 + 1e-13 } else { 1.0 }
    })
    .unwrap();
    assert!(matches!(score.prepare(&law), Err(Error::Singular(_))));
    assert!(matches!(
        score.check_ensemble(&domain, 2),
        Err(Error::Singular(_))
    ));
    let on_a_line = Ensemble::from_members(&domain, &[[0.0, 0.0], [1.0, 2.0], [3.0, 6.0]]).unwrap();
    assert!(matches!(
        score.evaluate(&on_a_line, &Field::new(&domain, vec![0.0; 2]).unwrap()),
        Err(Error::Singular(_))
    ));
}

#[test]
fn densities_beyond_the_range_of_floats_are_undefined() {
    let domain = Domain::sites(200).unwrap();
    let wide = Law::gaussian(
        &domain,
        vec![0.0; 200],
        |i, j| if i == j { 1e12 } else { 0.0 },
    )
    .unwrap();
    for text in [
        "multivariate-quadratic",
        "multivariate-pseudospherical alpha=2",
        "pseudospherical alpha=96",
    ] {
        let value = score(text)
            .prepare(&wide)
            .and_then(|form| form.evaluate(&Field::new(&domain, vec![0.0; 200])?));
        assert!(
            matches!(value, Err(Error::Undefined(_))),
            "{text}: {value:?}"
        );
    }
}

#[test]
fn weighted_likelihoods_follow_their_definitions() {
    let student = || Student::new(4.0, 0.2, 1.3).unwrap();
    let p = |z: f64| student().log_density(z).unwrap().exp();
    for (text, weight, ends) in [
        (
            "upper-tail:threshold:1",
            Weight::upper_tail(1.0),
            [1.0, f64::INFINITY],
        ),
        (
            "lower-tail:threshold:1",
            Weight::lower_tail(1.0),
            [f64::NEG_INFINITY, 1.0],
        ),
        (
            "gaussian-cdf:mean:1",
            Weight::gaussian_cdf(1.0, 1.0),
            [f64::NEG_INFINITY, f64::INFINITY],
        ),
    ] {
        let weight = weight.unwrap();
        let mass = integrate(|z| weight.at(z) * p(z), ends[0], ends[1]);
        for (y, w) in [0.3, 2.0].map(|y| (y, weight.at(y))) {
            let of = |rule: &str| {
                score(&format!("{rule} weight={text}"))
                    .prepare(&Law::scalar(student()))?
                    .evaluate(&Field::scalar(y)?)
            };
            assert_close(
                of("censored-likelihood").unwrap(),
                -w * p(y).ln() - (1.0 - w) * (1.0 - mass).ln(),
                1e-10,
            );
            assert_close(
                of("conditional-likelihood").unwrap(),
                -w * (p(y) / mass).ln(),
                1e-10,
            );
        }
    }
}

#[test]
fn missing_closed_forms_are_reported() {
    let gaussian = Model::new([3, 3], 0.0, 1.0, 1.0).law();
    let margins = Law::stationary(
        gaussian.domain(),
        std::sync::Arc::new(Normal::new(0.0, 1.0).unwrap()),
    );
    for (text, law) in [
        ("energy", &gaussian),
        ("p-variation p=1 | crps", &gaussian),
        ("isotropy lag=1 | squared-error", &gaussian),
        ("variogram", &margins),
        ("mean | crps", &margins),
    ] {
        assert!(
            matches!(score(text).check_law(law), Err(Error::Unsupported(_))),
            "{text}"
        );
        assert!(
            matches!(score(text).prepare(law), Err(Error::Unsupported(_))),
            "{text}"
        );
    }
}

#[test]
fn the_scaled_and_the_smoothly_weighted_crps_are_their_definitions() {
    use scores::distributions::{Censored, Distribution, Gamma, Normal, Poisson, Student};
    let laws: [std::sync::Arc<dyn Distribution>; 5] = [
        std::sync::Arc::new(Normal::new(0.4, 1.3).unwrap()),
        std::sync::Arc::new(Student::new(6.0, -1.0, 0.5).unwrap()),
        std::sync::Arc::new(Gamma::new(2.0, 0.7).unwrap()),
        std::sync::Arc::new(Poisson::new(1.5).unwrap()),
        std::sync::Arc::new(
            Censored::new(Normal::new(0.5, 1.0).unwrap(), 0.0, f64::INFINITY).unwrap(),
        ),
    ];
    for law in laws {
        // Midpoint sums of the integrals, whose steps end at every jump.
        let points = Vec::from_iter(
            (-120_000..120_000)
                .map(|k| (f64::from(k) + 0.5) / 2000.0)
                .map(|z| (z, law.cdf(z))),
        );
        let integral = |f: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|&(z, p)| f(z, p)).sum::<f64>() / 2000.0
        };
        let spread = integral(&|_, p| 2.0 * p * (1.0 - p));
        for y in [-45.0, -2.0, 0.0, 1.0, 7.5, 40.0] {
            let exact = |text: &str| {
                let law = scores::Law::stationary(&scores::Domain::scalar(), law.clone());
                score(text)
                    .prepare(&law)
                    .unwrap()
                    .evaluate(&scores::Field::scalar(y).unwrap())
                    .unwrap()
            };
            let miss = |z: f64, p: f64| (p - f64::from(y <= z)).abs();
            assert_close(
                exact("scaled-crps"),
                integral(&miss) / spread + 0.5 * spread.ln(),
                1e-6,
            );
            for (tail, side) in [("upper", 1.0), ("lower", -1.0)] {
                let weight =
                    |z: f64| scores::distributions::special::normal_cdf(side * (z - 1.0) / 0.6);
                let expected = integral(&|z, p| weight(z) * miss(z, p).powi(2));
                assert_close(
                    exact(&format!("gaussian-cdf mean=1 sd=0.6 tail={tail} | crps")),
                    expected,
                    1e-6,
                );
            }
        }
    }
    // Of the members 0, 1 and 4 at 2: E|X − y| = 5/3 and E|X − X′| = 16/9.
    let found = crate::common::scalar("scaled-crps", &[0.0, 1.0, 4.0], 2.0).unwrap();
    assert_close(found, 15.0 / 16.0 + 0.5 * (16.0_f64 / 9.0).ln(), 1e-15);
}

#[test]
fn small_mixtures_score_as_any_other() {
    use scores::distributions::mixture::NormalMixture;
    let components = vec![
        [3.0, -1.0, 0.5],
        [1.0, 2.0, 2.0],
        [0.0, 90.0, 1.0],
        [1.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
        [2.0, 1e-3, 1e-2],
    ];
    let domain = scores::Domain::sites(2).unwrap();
    let general = scores::Law::from_margins(&domain, |cell| {
        let list =
            |entry: usize| Vec::from_iter(components[3 * cell..][..3].iter().map(|own| own[entry]));
        NormalMixture::new(&list(0), &list(1), &list(2))
            .map(|mixture| std::sync::Arc::new(mixture) as _)
    });
    let laws = [
        scores::Law::from_mixtures(&domain, components).unwrap(),
        general.unwrap(),
    ];
    for (rule, y) in ["crps", "log", "quadratic"]
        .into_iter()
        .flat_map(|rule| [-1.0, 0.002, 90.0].map(|y| (rule, y)))
    {
        let observed = scores::Field::new(&domain, vec![y; 2]).unwrap();
        let [found, expected] = laws
            .each_ref()
            .map(|law| score(rule).prepare(law).unwrap().map(&observed).unwrap());
        (0..2).for_each(|cell| assert_close(found.values()[cell], expected.values()[cell], 1e-13));
    }
}

#[test]
fn the_crps_of_many_normals_has_the_bits_of_each_alone() {
    let draws = normals(&mut rng(9), 3 * 1003);
    let column = |first: usize, map: fn(f64) -> f64| {
        Vec::from_iter(draws[first..].iter().step_by(3).map(|&z| map(z)))
    };
    let (means, sds, observed) = (column(0, |z| z), column(1, f64::exp), column(2, |z| z));
    let sites = Domain::sites(means.len()).unwrap();
    let law = Law::from_normals(&sites, &means, &sds).unwrap();
    let map = score("crps")
        .prepare(&law)
        .unwrap()
        .map(&Field::new(&sites, observed.clone()).unwrap())
        .unwrap();
    for (site, &found) in map.values().iter().enumerate() {
        assert_eq!(
            found,
            Normal::new(means[site], sds[site])
                .unwrap()
                .crps(observed[site])
        );
    }
}

#[test]
fn the_weighted_likelihoods_hold_where_the_mass_of_a_tail_underflows() {
    // SciPy's −log_ndtr(−50). The threshold lies 50 sd from each forecast's mean.
    const TAIL: f64 = 1_254.831_361_139_419_9;
    let at = |text: &str, mean: f64, y: f64| {
        let law = Law::scalar(Normal::new(mean, 0.01).unwrap());
        let prepared = score(text).prepare(&law).unwrap();
        prepared.evaluate(&Field::scalar(y).unwrap()).unwrap()
    };
    let log_score = |z: f64| z * z / 2.0 + (0.01 * std::f64::consts::TAU.sqrt()).ln();
    for (side, sign) in [("upper", 1.0), ("lower", -1.0)] {
        let rule = |name: &str| format!("{name}-likelihood weight={side}-tail:threshold:0");
        assert_close(at(&rule("censored"), 0.5 * sign, -sign), TAIL, 1e-12);
        let conditional = at(&rule("conditional"), -0.5 * sign, 0.1 * sign);
        assert_close(conditional, log_score(60.0) - TAIL, 1e-12);
    }
}
