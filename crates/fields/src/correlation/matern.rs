//! The Matérn correlation function.

/// Beyond this distance the correlation underflows at every smoothness allowed.
const UNDERFLOW_DISTANCE: f64 = 1000.0;
/// Nearer than this, r² would underflow.
const SMALLEST_DISTANCE: f64 = 1e-150;

/// 2^(1-ν) / Γ(ν) · r^ν K_ν(r), as the gamma mixture ∫ g^ν exp(-g - r²/4g) d(ln g) / Γ(ν).
///
/// The integrand is log-concave and analytic in ln g, so the trapezoidal rule, run outwards from
/// the peak, is exact to rounding in a few dozen steps.
pub(super) fn correlation(nu: f64, r: f64) -> f64 {
    if r > UNDERFLOW_DISTANCE {
        return 0.0;
    }
    let r = r.clamp(SMALLEST_DISTANCE, UNDERFLOW_DISTANCE);
    let curvature = libm::hypot(nu, r);
    let peak = 0.5 * (nu + curvature);
    let pull = 0.25 * r * r / peak;
    let step = (0.5 / curvature.sqrt()).min(0.2);

    let relative_height = |u: f64| {
        let growth = libm::exp(u);
        libm::exp(nu * u - peak * (growth - 1.0) - pull * (1.0 / growth - 1.0))
    };
    let flank = |step: f64| -> f64 {
        (1..)
            .map(|k| relative_height(f64::from(k) * step))
            .take_while(|&height| height > 1e-18)
            .sum()
    };
    let height = libm::exp(nu * libm::log(peak) - peak - pull - libm::lgamma(nu));
    (height * step * (flank(-step) + 1.0 + flank(step))).clamp(0.0, 1.0)
}
