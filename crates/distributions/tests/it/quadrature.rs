//! The quadrature against integrals known exactly.

use std::f64::consts::PI;

use crate::support::assert_close;
use distributions::quadrature::integrate;

const INF: f64 = f64::INFINITY;

#[test]
fn smooth_integrands() {
    assert_close(
        integrate(|x| x.powi(18), -1.0, 1.0),
        2.0 / 19.0,
        1e-15,
        "polynomial",
    );
    assert_close(integrate(f64::sin, PI, 0.0), -2.0, 1e-15, "reversed");
    assert_close(
        integrate(|x| (50.0 * x).cos().powi(2), 0.0, PI),
        PI / 2.0,
        1e-13,
        "oscillating",
    );
    assert_eq!(integrate(f64::exp, INF, INF), 0.0);
}

#[test]
fn infinite_limits() {
    assert_close(
        integrate(|x| 1.0 / (1.0 + x * x), -INF, INF),
        PI,
        1e-13,
        "Cauchy",
    );
    assert_close(
        integrate(f64::exp, -INF, 2.0),
        2.0_f64.exp(),
        1e-13,
        "exponential",
    );
    assert_close(
        integrate(|x| x.powf(-1.25), 1.0, INF),
        4.0,
        1e-12,
        "slow decay",
    );
    assert_close(
        integrate(|x| x.powi(-2), 1e12, INF),
        1e-12,
        1e-12,
        "far out",
    );
}

#[test]
fn kinks_jumps_and_singularities() {
    assert_close(
        integrate(|x| (x - 0.3).abs(), 0.0, 1.0),
        0.29,
        1e-12,
        "kink",
    );
    assert_close(
        integrate(|x| f64::from(x > 0.3), 0.0, 1.0),
        0.7,
        1e-12,
        "jump",
    );
    assert_close(integrate(f64::ln, 0.0, 1.0), -1.0, 1e-12, "logarithm");
    assert_close(integrate(|x| x.powf(-0.8), 0.0, 1.0), 5.0, 1e-12, "pole");
}

#[test]
fn hopeless_integrals_still_end() {
    assert!(integrate(|x| 1.0 / x, 0.0, 1.0) > 100.0);
    assert!(integrate(|_| f64::NAN, 0.0, 1.0).is_nan());
}
