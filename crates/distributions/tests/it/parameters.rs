//! Parameters by name, bad ones, and valid but extreme ones.

use crate::support::{assert_close, build, try_build};
use distributions::{Affine, Distribution, Error, Family, families};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

#[test]
fn invalid_parameters_carry_their_name_and_value() {
    // The last parameter of each is the one at fault.
    for spec in [
        "normal sd=-1",
        "normal scale=-1",
        "normal mean=inf",
        "student df=0",
        "student sd=1 df=2",
        "laplace scale=0",
        "two-piece-normal scale1=1 scale2=-2",
        "exponential rate=0",
        "exponential mass=1",
        "gamma shape=2 rate=-3",
        "log-normal sdlog=0",
        "beta shape1=1 shape2=1 upper=-1",
        "uniform min=2 max=2",
        "uniform lmass=0.6 umass=0.5",
        "gev shape=inf",
        "truncated-normal lower=1 upper=0",
        "truncated-normal lmass=0.1",
        "censored-normal scale=-1",
        "poisson lambda=-0.1",
        "binomial prob=0.5 size=2.5",
        "binomial size=2 prob=1.5",
        "negative-binomial size=2 prob=0",
        "hypergeometric m=2 n=3 k=6",
    ] {
        let (key, number) = spec.rsplit(' ').next().unwrap().split_once('=').unwrap();
        let Err(Error::InvalidParameter { name, value, .. }) = try_build(spec) else {
            panic!("{spec}")
        };
        assert_eq!((name, value), (key, number.parse().unwrap()), "{spec}");
    }
    assert!(Affine::new(build("normal"), 0.0, f64::NAN).is_err());
}

#[test]
fn nan_is_refused_for_every_parameter() {
    for family in families() {
        for parameter in family.parameters {
            let mut values: Vec<_> = (family.parameters.iter())
                .filter(|other| other.default.is_none() && other.instead_of.is_none())
                .filter(|other| other.name != parameter.instead_of.unwrap_or(parameter.name))
                .map(|other| (other.name, if other.name == "df" { 5.0 } else { 1.0 }))
                .collect();
            values.push((parameter.name, f64::NAN));
            let error = family.build(&values).unwrap_err();
            assert!(
                matches!(error, Error::InvalidParameter { name, .. } if name == parameter.name),
                "{}: {error}",
                family.name
            );
        }
    }
}

#[test]
fn errors_say_what_to_change() {
    for (spec, message) in [
        (
            "normal sd=-1",
            "`sd` is -1.0, but must be finite and at least 0",
        ),
        (
            "negative-binomial size=2",
            "the negative-binomial family needs `mu` or `prob`",
        ),
        (
            "poisson mean=2",
            "the poisson family has no parameter `mean`; it takes `lambda`",
        ),
        (
            "gamma shape=2 rate=1 scale=1",
            "give `scale` or `rate`, not both",
        ),
        ("normal sd=1 sd=2", "`sd` is given twice"),
        (
            "truncated-normal scale=0 lower=1",
            "there is no probability between 1.0 and inf to truncate to",
        ),
    ] {
        assert_eq!(try_build(spec).unwrap_err().to_string(), message);
    }
}

#[test]
fn alternatives_and_defaults_name_the_same_distribution() {
    for (first, second) in [
        ("normal", "normal location=0 scale=1"),
        ("student df=4 sd=2", "student df=4 scale=1.4142135623730951"),
        ("student df=inf sd=2", "normal sd=2"),
        ("gamma shape=2 rate=4", "gamma shape=2 scale=0.25"),
        ("exponential rate=4", "gamma shape=1 scale=0.25"),
        ("log-normal", "log-normal locationlog=0 scalelog=1"),
        (
            "negative-binomial size=3 prob=0.25",
            "negative-binomial size=3 mu=9",
        ),
        ("uniform", "beta shape1=1 shape2=1"),
        (
            "censored-normal lower=0",
            "truncated-normal lower=0 lmass=0.5",
        ),
    ] {
        assert_close(
            build(first).crps(0.7),
            build(second).crps(0.7),
            1e-14,
            first,
        );
    }
}

#[test]
fn the_manual_lists_every_family_and_parameter() {
    let manual = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../docs/families.md"
    ))
    .unwrap();
    for family in families() {
        let start = format!("| `{}` |", family.name);
        let row = manual
            .lines()
            .find(|line| line.starts_with(&start))
            .expect(family.name);
        for parameter in family.parameters {
            assert!(
                row.contains(&format!("`{}`", parameter.name)),
                "{} {}",
                family.name,
                parameter.name
            );
        }
    }
}

const EXTREMES: [f64; 15] = [
    -1e300, -1e9, -3.0, -1e-300, 0.0, 1e-300, 1e-9, 0.01, 0.5, 1.0, 2.0, 170.0, 1e5, 1e15, 1e300,
];

fn extreme_values(family: &Family, rng: &mut ChaCha8Rng) -> Vec<(&'static str, f64)> {
    let primary = family
        .parameters
        .iter()
        .filter(|parameter| parameter.instead_of.is_none() && !parameter.name.ends_with("mass"));
    primary
        .map(|parameter| (parameter.name, *EXTREMES.choose(rng).unwrap()))
        .collect()
}

/// The first way in which the distribution answers with NaN or out of range.
fn nonsense(d: &dyn Distribution, x: f64) -> Option<&'static str> {
    let (lower, upper) = d.support();
    let is_number = |value: Option<f64>| !value.is_some_and(f64::is_nan);
    [
        ("cdf", (0.0..=1.0).contains(&d.cdf(x))),
        ("survival", (0.0..=1.0).contains(&d.survival(x))),
        ("log tails", d.log_cdf(x) <= 0.0 && d.log_survival(x) <= 0.0),
        ("density", is_number(d.log_density(x))),
        ("quantile", (lower..=upper).contains(&d.quantile(0.3))),
        (
            "upper quantile",
            (lower..=upper).contains(&d.upper_quantile(1e-200)),
        ),
        (
            "moments",
            is_number(d.mean()) && is_number(d.variance()) && is_number(d.skewness()),
        ),
        ("crps", d.crps(x) >= 0.0),
        (
            "derivatives",
            d.log_density_derivatives(x)
                .is_none_or(|(a, b)| !a.is_nan() && !b.is_nan()),
        ),
    ]
    .into_iter()
    .find_map(|(what, sane)| (!sane).then_some(what))
}

#[test]
fn extreme_parameters_give_numbers_in_range() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut faults = Vec::new();
    for family in families() {
        // Extreme truncations use up the quadrature's whole budget, so they get fewer draws.
        let draws = if family.name.starts_with("truncated") {
            40
        } else {
            300
        };
        for _ in 0..draws {
            let (values, x) = (
                extreme_values(family, &mut rng),
                *EXTREMES.choose(&mut rng).unwrap(),
            );
            if let Some(what) = family.build(&values).ok().and_then(|d| nonsense(&d, x)) {
                faults.push(format!("{what}: {} {values:?} at {x:e}", family.name));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn shapes_whose_ratio_overflows_give_numbers() {
    assert_eq!(
        nonsense(&build("beta shape1=1e-300 shape2=1e15"), 1.0),
        None
    );
}
