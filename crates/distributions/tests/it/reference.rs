//! Agreement with values computed elsewhere.
//!
//! `families.csv` was computed with scoringRules 1.1.3, the R package by Alexander Jordan, Fabian
//! Krüger and Sebastian Lerch. `precise.csv` is written by `precise.py`, with mpmath.

use crate::support::{assert_close, build};
use distributions::special::{normal_abs_moment, normal_cdf, normal_quantile};

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split(',').collect())
}

fn number(text: &str) -> f64 {
    text.parse().unwrap()
}

#[test]
fn families_match_scoring_rules() {
    for row in rows(include_str!("../families.csv")) {
        let (distribution, y) = (build(&format!("{} {}", row[0], row[1])), number(row[2]));
        assert_close(distribution.crps(y), number(row[3]), 1e-12, &row);
        if !row[4].is_empty() {
            assert_close(
                -distribution.log_density(y).unwrap(),
                number(row[4]),
                1e-12,
                &row,
            );
        }
    }
}

#[test]
fn every_family_has_reference_rows() {
    for family in distributions::families() {
        assert!(
            rows(include_str!("../families.csv"))
                .chain(rows(include_str!("../precise.csv")))
                .any(|row| row[0].split(' ').next() == Some(family.name)),
            "{}",
            family.name
        );
    }
}

#[test]
fn hard_cases_match_high_precision_arithmetic() {
    for row in rows(include_str!("../precise.csv")) {
        let (distribution, x) = (build(row[0]), number(row[2]));
        let actual = match row[1] {
            "log_cdf" => distribution.log_cdf(x),
            "log_survival" => distribution.log_survival(x),
            "log_density" => distribution.log_density(x).unwrap(),
            "crps" => distribution.crps(x),
            other => panic!("unknown quantity {other}"),
        };
        assert_close(actual, number(row[3]), 1e-11, &row);
    }
}

#[test]
fn inputs_that_have_broken_other_libraries() {
    for (spec, y, crps) in [
        ("normal mean=1 sd=0", 3.0, 2.0),
        ("student df=200", 60.0, 59.43332779255841),
        ("student df=1.5", 2.0, 1.322710844854518),
        (
            "censored-student df=inf scale=1.5 lower=0",
            0.75,
            0.3218340639409519,
        ),
        (
            "truncated-normal location=-10 lower=0",
            0.1,
            0.02352773602748506,
        ),
        ("poisson lambda=900", 950.0, 34.31973735932164),
    ] {
        assert_close(build(spec).crps(y), crps, 1e-12, spec);
    }
    assert_close(
        -build("normal").log_density(50.0).unwrap(),
        1250.918938533205,
        1e-15,
        "log score",
    );
}

#[test]
fn absolute_moments_match_reference_values() {
    assert_close(
        normal_abs_moment(0.7, 1.3, 0.5),
        1.00299623817127,
        1e-14,
        "near 0",
    );
    assert_close(
        normal_abs_moment(40.0, 0.1, 0.5),
        6.32455037924896,
        1e-14,
        "far from 0",
    );
    assert_eq!(normal_abs_moment(-4.0, 0.0, 0.5), 2.0);
    assert_eq!(normal_abs_moment(0.0, 0.0, 0.5), 0.0);
    assert_eq!(normal_abs_moment(4.0, 1e-320, 0.5), 2.0);
    assert_eq!(normal_abs_moment(-4.0, 1e-320, 1.0), 4.0);
}

#[test]
fn absolute_moments_match_their_integral() {
    use distributions::{quadrature::integrate, special::normal_pdf};
    for p in [0.0, 0.1, 0.5, 1.0, 1.5, 2.0, 3.0, 7.3, 40.5] {
        for mean in [0.0_f64, 1e-9, -0.4, 3.0, 11.6, -11.7, 25.0] {
            let f = |z: f64| (mean + 1.3 * z).abs().powf(p) * normal_pdf(z);
            let expected = integrate(f, -40.0, -mean / 1.3) + integrate(f, -mean / 1.3, 40.0);
            assert_close(normal_abs_moment(mean, 1.3, p), expected, 1e-12, (mean, p));
        }
    }
}

#[test]
fn normal_quantile_inverts_the_distribution_function() {
    for step in 1..3750 {
        let z = -f64::from(step) / 100.0;
        assert_close(
            normal_quantile(normal_cdf(z)),
            z,
            1e-15 / z.abs().min(0.5),
            z,
        );
    }
}

#[test]
fn tabulated_normal_crps_matches_its_formula() {
    let normal = build("normal");
    for step in -9000..9000 {
        let z = f64::from(step) / 1000.0;
        let formula = normal_abs_moment(z, 1.0, 1.0) - 1.0 / std::f64::consts::PI.sqrt();
        assert_close(normal.crps(z), formula, 2e-15, z);
    }
}
