//! One suite that every family and wrapper passes: each method against its definition.

use std::sync::{Arc, LazyLock};

use crate::support::{assert_close, assert_within, build};
use distributions::mixture::linear_pool;
use distributions::{Affine, Censored, Distribution, Inflated, Kind, Truncated};

const INF: f64 = f64::INFINITY;

/// The modes of the two-piece members.
const KINKS: [f64; 2] = [0.0, 0.3];

const MEMBERS: &[&str] = &[
    "normal mean=0.3 sd=1.7",
    "logistic location=-2 scale=0.4",
    "student df=0.8",
    "student df=1",
    "student df=1.0005",
    "student df=2 location=1 scale=3",
    "student df=4.5",
    "student df=5 sd=0.745",
    "student df=60",
    "student df=1e9",
    "student df=inf scale=2",
    "laplace location=0.3 scale=1.7",
    "skew-normal shape=0",
    "skew-normal shape=3 location=0.3 scale=1.7",
    "skew-normal shape=-40",
    "two-piece-normal scale1=0.5 scale2=2 location=0.3",
    "two-piece-exponential scale1=3 scale2=0.2",
    "exponential rate=0.8",
    "exponential scale=2 location=-1 mass=0.3",
    "gamma shape=0.4 rate=3",
    "gamma shape=1",
    "gamma shape=2.5 scale=0.7",
    "gamma shape=5000",
    "log-normal meanlog=0.2 sdlog=0.6",
    "log-normal sdlog=2",
    "log-logistic locationlog=0.2 scalelog=0.02",
    "log-logistic locationlog=0.2 scalelog=0.25",
    "log-logistic locationlog=0 scalelog=1.2",
    "log-laplace locationlog=0.2 scalelog=0.25",
    "log-laplace locationlog=0 scalelog=1",
    "log-laplace locationlog=-1 scalelog=1.4",
    "beta shape1=2 shape2=3.5 lower=-1 upper=4",
    "beta shape1=0.6 shape2=1",
    "beta shape1=300 shape2=40",
    "uniform min=-1 max=4",
    "uniform min=-1 max=4 lmass=0.1 umass=0.25",
    "gev shape=0.2 location=0.3 scale=1.2",
    "gev shape=0",
    "gev shape=1e-7",
    "gev shape=-0.01",
    "gev shape=-0.3",
    "gev shape=1.2",
    "gpd shape=0.2 scale=1.2 mass=0.4",
    "gpd shape=-0.2 location=1",
    "gpd shape=1",
    "gpd shape=1.4",
    "truncated-normal location=0.3 scale=1.7 lower=0 upper=5",
    "truncated-normal location=-10 lower=0",
    "truncated-normal location=50 upper=0",
    "truncated-normal lower=0 upper=1e-4",
    "truncated-normal lower=-1 upper=2 lmass=0.2 umass=0.1",
    "truncated-logistic lower=-3 upper=1",
    "truncated-logistic location=-900 lower=0",
    "truncated-student df=5 location=-30 lower=0",
    "truncated-student df=1.5 upper=1",
    "truncated-student df=0.4 lower=-2 upper=7",
    "censored-normal location=0.3 scale=1.7 lower=0 upper=5",
    "censored-normal location=-6 lower=0",
    "censored-logistic location=1 upper=0",
    "censored-student df=5 location=2 lower=0",
    "censored-student df=1 lower=0 upper=9",
    "poisson lambda=0",
    "poisson lambda=1e-6",
    "poisson lambda=2.5",
    "poisson lambda=300",
    "binomial size=10 prob=0.3",
    "binomial size=1 prob=0.5",
    "binomial size=7 prob=1",
    "binomial size=400 prob=0.99",
    "negative-binomial size=3 mu=2.5",
    "negative-binomial size=0.3 prob=0.2",
    "hypergeometric m=7 n=9 k=6",
    "hypergeometric m=300 n=100 k=250",
    "hypergeometric m=1 n=1 k=1",
    "hypergeometric m=3 n=2 k=5",
];

type Case = (String, Arc<dyn Distribution>);

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut cases: Vec<Case> = MEMBERS
        .iter()
        .map(|&spec| (spec.to_owned(), build(spec)))
        .collect();
    for spec in [
        "normal",
        "gamma shape=2.5",
        "gev shape=0.2",
        "poisson lambda=2.5",
        "censored-normal location=1 lower=0 upper=3",
    ] {
        let inner = || build(spec);
        let mut add = |name: &str, wrapped: Arc<dyn Distribution>| {
            cases.push((format!("{name} {spec}"), wrapped))
        };
        add(
            "stretched",
            Arc::new(Affine::new(inner(), 0.1, 0.7).unwrap()),
        );
        add(
            "mirrored",
            Arc::new(Affine::new(inner(), 0.3, -1.1).unwrap()),
        );
        add(
            "censored",
            Arc::new(Censored::new(inner(), 0.5, 4.0).unwrap()),
        );
        add(
            "truncated",
            Arc::new(Truncated::new(inner(), 1.0, 4.5).unwrap()),
        );
        add(
            "upper tail of",
            Arc::new(Truncated::new(inner(), 2.5, INF).unwrap()),
        );
        let bounded = Truncated::new(inner(), 0.0, 3.0).unwrap();
        add(
            "inflated",
            Arc::new(Inflated::new(bounded, 0.2, 0.1).unwrap()),
        );
    }
    for specs in [
        ["normal mean=-1", "normal mean=2 sd=0.5"],
        ["student df=4.5", "logistic location=3 scale=0.2"],
        ["poisson lambda=2.5", "binomial size=10 prob=0.8"],
        ["censored-normal location=1 lower=0", "gamma shape=2.5"],
    ] {
        let pool = linear_pool(&[3.0, 1.0], &specs.map(build)).unwrap();
        cases.push((format!("pool of {specs:?}"), pool));
    }
    cases
});

/// Points from one far tail to the other.
fn landmarks(d: &dyn Distribution, levels: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut points: Vec<f64> = levels
        .flat_map(|p| [d.quantile(p), d.upper_quantile(p)])
        .collect();
    points.sort_by(f64::total_cmp);
    points.dedup();
    points
}

fn probes(d: &dyn Distribution) -> Vec<f64> {
    landmarks(d, [1e-12, 1e-4, 0.03, 0.41].into_iter())
}

fn decades(d: &dyn Distribution) -> Vec<f64> {
    landmarks(d, (0..45).map(|k| 0.5 * 0.1_f64.powi(k)))
}

fn atoms(d: &dyn Distribution) -> Vec<f64> {
    d.atoms(d.quantile(1e-70), d.upper_quantile(1e-70)).unwrap()
}

/// A fixed tanh-sinh rule, which shares nothing with the crate's own quadrature.
fn tanh_sinh(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    const STEP: f64 = 1.0 / 12.0;
    let term = |k: i32| {
        let t = STEP * f64::from(k);
        let share = 1.0 / (1.0 + (3.0 * t.sinh().abs()).exp());
        let x = if k < 0 {
            a + (b - a) * share
        } else {
            b - (b - a) * share
        };
        f(x.min(b.next_down()).max(a)) * 3.0 * t.cosh() * share * (1.0 - share)
    };
    STEP * (b - a) * (-40..=40).map(term).sum::<f64>()
}

/// The integral of `f` between each pair of neighbouring cuts, with the upper cut of the pair.
///
/// What lies beyond the outermost cuts, where the probability is below 1e-44, is left out.
fn pieces(d: &dyn Distribution, f: impl Fn(f64) -> f64, extra_cuts: &[f64]) -> Vec<(f64, f64)> {
    let (lower, upper) = d.support();
    let mut cuts = [&decades(d), &atoms(d), extra_cuts, &[lower, upper], &KINKS].concat();
    cuts.retain(|x| x.is_finite());
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let integral = |a: f64, b: f64| match d.kind() {
        Kind::Discrete => (b - a) * f(a.midpoint(b)),
        _ => tanh_sinh(&f, a, b),
    };
    cuts.windows(2)
        .map(|cut| (cut[1], integral(cut[0], cut[1])))
        .collect()
}

/// The sums of the pieces up to x and of those beyond it.
fn split_sum(pieces: &[(f64, f64)], x: f64) -> (f64, f64) {
    let sum = |below: bool| {
        pieces
            .iter()
            .filter(|piece| (piece.0 <= x) == below)
            .map(|piece| piece.1)
            .sum()
    };
    (sum(true), sum(false))
}

/// The pieces of E g(X), from the density and the masses alone.
fn weighted_pieces(
    d: &dyn Distribution,
    g: impl Fn(f64) -> f64,
    extra_cuts: &[f64],
) -> Vec<(f64, f64)> {
    let weighted = |x| g(x) * d.log_density(x).unwrap().exp();
    let mut parts: Vec<_> = atoms(d).into_iter().map(|x| (x, weighted(x))).collect();
    if d.kind() != Kind::Discrete {
        let (lower, upper) = d.support();
        parts.extend(pieces(
            d,
            |x| {
                if lower < x && x < upper {
                    weighted(x)
                } else {
                    0.0
                }
            },
            extra_cuts,
        ));
    }
    parts
}

fn expectation(d: &dyn Distribution, g: impl Fn(f64) -> f64) -> f64 {
    split_sum(&weighted_pieces(d, g, &[]), INF).0
}

/// How far a probability moves when x moves by a few roundings.
fn rounding_at(d: &dyn Distribution, x: f64) -> f64 {
    if d.mass(x) > 0.0 {
        return 0.0;
    }
    let step = 16.0 * f64::EPSILON * x.abs();
    (d.cdf(x + step) - d.cdf(x - step))
        .min(d.survival(x - step) - d.survival(x + step))
        .abs()
        .max(step * d.log_density(x).unwrap().exp())
}

#[test]
fn tails_are_integrals_of_the_density() {
    for (name, d) in CASES.iter() {
        let probabilities = weighted_pieces(d, |_| 1.0, &probes(d));
        for x in probes(d) {
            let (below, above) = split_sum(&probabilities, x);
            let slack = rounding_at(d, x);
            assert_within(d.cdf(x), below, 1e-10 * below + slack, (name, x));
            assert_within(d.survival(x), above, 1e-10 * above + slack, (name, x));
            assert_close(d.log_cdf(x).exp(), d.cdf(x), 1e-13, (name, x));
            assert_close(d.log_survival(x).exp(), d.survival(x), 1e-13, (name, x));
        }
    }
}

#[test]
fn the_support_holds_everything() {
    for (name, d) in CASES.iter() {
        let (lower, upper) = d.support();
        assert_eq!((d.quantile(0.0), d.quantile(1.0)), (lower, upper), "{name}");
        assert_eq!(
            (d.upper_quantile(1.0), d.upper_quantile(0.0)),
            (lower, upper),
            "{name}"
        );
        for (x, below) in [
            (-INF, 0.0),
            (lower - 0.5, 0.0),
            (upper + 0.5, 1.0),
            (INF, 1.0),
        ] {
            assert_eq!(
                (d.cdf(x), d.survival(x), d.mass(x)),
                (below, 1.0 - below, 0.0),
                "{name} {x}"
            );
            assert_eq!(d.log_density(x), Some(-INF), "{name} {x}");
        }
        assert_eq!((d.crps(-INF), d.crps(INF)), (INF, INF), "{name}");
    }
}

#[test]
fn masses_are_the_jumps() {
    for (name, d) in CASES.iter() {
        assert_eq!(atoms(d).is_empty(), d.kind() == Kind::Continuous, "{name}");
        for x in atoms(d) {
            assert_within(d.mass(x), d.cdf(x) - d.cdf(x.next_down()), 1e-13, (name, x));
            assert_close(d.mass(x), d.log_density(x).unwrap().exp(), 1e-13, (name, x));
        }
    }
}

#[test]
fn quantiles_are_generalised_inverses() {
    for (name, d) in CASES.iter() {
        for p in [
            1e-100, 1e-30, 1e-12, 1e-5, 0.002, 0.07, 0.3, 0.5, 0.8, 0.999,
        ] {
            let around = |x: f64| {
                let step =
                    8.0 * f64::EPSILON * (x.abs() + d.quantile(0.5).abs().min(x.abs() * 1e3))
                        + 1e-300;
                (x - step, x + step)
            };
            let (least, most) = (p * (1.0 - 1e-10), p * (1.0 + 1e-10));
            let (before, after) = around(d.quantile(p));
            assert!(
                d.cdf(before) <= most && d.cdf(after) >= least,
                "{name}: quantile({p:e}) near {after}"
            );
            let (before, after) = around(d.upper_quantile(p));
            assert!(
                d.survival(before) >= least && d.survival(after) <= most,
                "{name}: upper({p:e}) near {after}"
            );
        }
    }
}

#[test]
fn a_level_on_a_step_gives_that_step() {
    assert_eq!(build("binomial size=3 prob=0.5").quantile(0.5), 1.0);
    for (name, d) in CASES.iter().filter(|(_, d)| d.kind() == Kind::Discrete) {
        for x in atoms(d).into_iter().filter(|&x| d.mass(x) > 1e-6) {
            assert_eq!(
                (d.quantile(d.cdf(x)), d.upper_quantile(d.survival(x))),
                (x, x),
                "{name}"
            );
        }
    }
}

#[test]
fn moments_are_integrals_of_the_density() {
    for (name, d) in CASES.iter() {
        let index = d.tail_indices().0.min(d.tail_indices().1);
        assert_eq!(
            (d.mean().is_some(), d.variance().is_some()),
            (index > 1.0, index > 2.0),
            "{name}"
        );
        assert_eq!(
            d.skewness().is_some(),
            index > 3.0 && d.variance() != Some(0.0),
            "{name}"
        );
        let Some(mean) = d.mean().filter(|_| index > 1.4) else {
            continue;
        };
        let central = |order| expectation(d, |x| (x - mean).powi(order));
        let spread = expectation(d, |x| (x - mean).abs());
        assert_within(central(1), 0.0, 1e-10 * spread, name);
        if let Some(variance) = d.variance() {
            assert_close(variance, central(2), 1e-10, name);
        }
        if let Some(skewness) = d.skewness() {
            assert_within(
                skewness,
                central(3) / central(2).powf(1.5),
                1e-9 * skewness.abs().max(1.0),
                name,
            );
        }
    }
}

#[test]
fn tail_indices_describe_the_tails() {
    for (name, d) in CASES.iter() {
        let (lower, upper) = d.tail_indices();
        let below = (d.log_cdf(-1e60) - d.log_cdf(-1e61)) / 10.0_f64.ln();
        let above = (d.log_survival(1e60) - d.log_survival(1e61)) / 10.0_f64.ln();
        for (index, slope) in [(lower, below), (upper, above)] {
            if index.is_finite() {
                assert_close(index, slope, 1e-9, name)
            } else {
                assert!(slope.is_nan() || slope > 30.0, "{name}")
            }
        }
    }
}

#[test]
fn crps_is_the_integral_of_brier_scores() {
    for (name, d) in CASES.iter() {
        let observations = [probes(d), vec![-70.3, 0.25, 1e3]].concat();
        let below = pieces(d, |x| d.cdf(x).powi(2), &observations);
        let above = pieces(d, |x| d.survival(x).powi(2), &observations);
        for y in observations {
            let expected = split_sum(&below, y).0 + split_sum(&above, y).1;
            assert_close(d.crps(y), expected, 1e-10, (name, y));
        }
    }
}

#[test]
fn the_mean_difference_is_twice_the_integral_of_both_tails() {
    for (name, d) in CASES.iter() {
        let index = d.tail_indices().0.min(d.tail_indices().1);
        assert_eq!(d.mean_difference().is_some(), index > 1.0, "{name}");
        if index > 1.4 {
            let half = split_sum(&pieces(d, |x| d.cdf(x) * d.survival(x), &[]), INF).0;
            assert_close(d.mean_difference().unwrap(), 2.0 * half, 1e-10, name);
        }
    }
}

#[test]
fn power_integrals_match_the_density() {
    for (name, d) in CASES.iter() {
        assert_eq!(
            d.density_power_integral(1.0).is_none(),
            d.kind() == Kind::Mixed,
            "{name}"
        );
        for alpha in [0.9, 1.0, 1.5, 2.0] {
            let Some(actual) = d.density_power_integral(alpha) else {
                continue;
            };
            let power = |x| {
                Some((alpha - 1.0) * d.log_density(x).unwrap())
                    .filter(|log| log.abs() < 700.0)
                    .map_or(1.0, f64::exp)
            };
            assert_close(actual, expectation(d, power), 1e-10, (name, alpha));
        }
    }
}

#[test]
fn divergent_integrals_are_reported() {
    for (spec, converges, diverges) in [
        ("gamma shape=0.5", 1.9, 2.0),
        ("beta shape1=3 shape2=0.5", 1.9, 2.0),
        ("student df=1", 0.6, 0.5),
        ("gpd shape=-2", 1.9, 2.0),
        ("gev shape=-2", 1.9, 2.0),
        ("log-logistic locationlog=0 scalelog=2", 1.9, 2.0),
        ("log-laplace locationlog=0 scalelog=1", 0.6, 0.5),
        ("truncated-student df=1 lower=0", 0.6, 0.5),
    ] {
        assert!(
            build(spec).density_power_integral(converges).is_some(),
            "{spec}"
        );
        assert_eq!(build(spec).density_power_integral(diverges), None, "{spec}");
    }
    let with_pole = Truncated::new(build("gamma shape=0.5"), 0.0, 1.0).unwrap();
    assert!(with_pole.density_power_integral(1.5).is_some());
    assert_eq!(with_pole.density_power_integral(2.0), None);
    for spec in [
        "student df=0.5",
        "gpd shape=2",
        "gev shape=2",
        "censored-student df=0.4 lower=0",
    ] {
        assert_eq!(build(spec).crps(1.0), INF, "{spec}");
    }
}

#[test]
fn derivatives_match_finite_differences() {
    for (name, d) in CASES.iter() {
        for x in landmarks(d, [0.004, 0.13, 0.41].into_iter()) {
            if d.mass(x) > 0.0 {
                assert_eq!(d.log_density_derivatives(x), None, "{name} {x}");
                continue;
            }
            let (first, second) = d.log_density_derivatives(x).unwrap();
            let length = d.cdf(x).min(d.survival(x)).min(0.004) / d.log_density(x).unwrap().exp();
            let slope = |f: &dyn Fn(f64) -> f64| {
                (f(x + 1e-4 * length) - f(x - 1e-4 * length)) / (2e-4 * length)
            };
            assert_within(
                first,
                slope(&|x| d.log_density(x).unwrap()),
                1e-7 / length,
                (name, x),
            );
            assert_within(
                second,
                slope(&|x| d.log_density_derivatives(x).unwrap().0),
                1e-6 * second.abs() + 1e-7 * first.abs() / length,
                (name, x),
            );
        }
    }
}

#[test]
fn a_point_mass_survives_every_wrapper() {
    let point = || build("normal mean=1 sd=0");
    let wrapped: [Arc<dyn Distribution>; 5] = [
        point(),
        Arc::new(Affine::new(build("student df=1"), 1.0, 0.0).unwrap()),
        Arc::new(Affine::new(point(), 3.0, -2.0).unwrap()),
        Arc::new(Truncated::new(point(), 1.0, 2.0).unwrap()),
        build("censored-normal location=-4 scale=0 lower=1"),
    ];
    for d in wrapped {
        assert_eq!(
            (d.cdf(0.9), d.cdf(1.0), d.mass(1.0), d.quantile(0.3)),
            (0.0, 1.0, 1.0, 1.0),
            "{d:?}"
        );
        assert_eq!(
            (d.crps(3.0), d.crps(1.0), d.kind()),
            (2.0, 0.0, Kind::Discrete),
            "{d:?}"
        );
        assert_eq!(
            (d.mean(), d.variance(), d.skewness()),
            (Some(1.0), Some(0.0), None),
            "{d:?}"
        );
        assert_eq!(
            (d.log_density(1.0), d.density_power_integral(2.0)),
            (None, None),
            "{d:?}"
        );
    }
}
