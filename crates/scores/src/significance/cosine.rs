//! The equal-weighted cosine estimator of a long-run variance.
//!
//! Where the spectrum is flat near 0, a series' projections on its ν slowest cosines are
//! independent, and each has the long-run variance. So the mean over the root of their mean square
//! follows Student's t with ν degrees of freedom.

use std::f64::consts::PI;

use distributions::{Beta, Distribution};

/// More terms would add under 0.4 points of power.
const MOST_TERMS: usize = 256;

/// A longer series is summed in this many bins, which are short beside the fastest cosine.
const MOST_BINS: usize = 4096;

/// The level at which the slowest cosines count as stronger than the next.
const STEEPNESS_LEVEL: f64 = 0.1;

/// 0.4 n^⅔, the terms for a flat spectrum. One alone would be blind to the middle of the series.
fn most_terms(cases: f64) -> usize {
    let fewest = if cases > 2.0 { 2 } else { 1 };
    ((0.4 * libm::cbrt(cases * cases)) as usize).clamp(fewest, MOST_TERMS)
}

/// The same for a series of this `length`, in which each value stands for so many `dates`. A short
/// series of long periods has fewer terms than its dates would, since the F test needs twice as many.
pub(super) fn most_terms_of_periods(length: f64, dates: usize) -> usize {
    most_terms(length * dates as f64)
        .min(((length - 1.0) / 2.0) as usize)
        .max(most_terms(length))
}

/// The terms for a series with mean 0: halved while the slower half is clearly the stronger.
/// Each value stands for so many `dates`.
pub(super) fn terms_for(centred: &[f64], dates: usize) -> usize {
    let mut terms = most_terms_of_periods(centred.len() as f64, dates);
    let power = periodogram(centred, (2 * terms).min(centred.len().saturating_sub(1)));
    while terms >= 4 && starts_stronger(&power, terms / 2) {
        terms /= 2;
    }
    terms
}

/// An F test of the first `slow` entries against the rest.
fn starts_stronger(power: &[f64], slow: usize) -> bool {
    let share = power[..slow].iter().sum::<f64>() / power.iter().sum::<f64>();
    let flat = Beta::new(
        slow as f64 / 2.0,
        (power.len() - slow) as f64 / 2.0,
        0.0,
        1.0,
    );
    !share.is_nan() && flat.is_ok_and(|flat| flat.survival(share) < STEEPNESS_LEVEL)
}

/// The squares of √(2/n) Σ x_t cos(π j (t + ½) / n), for j from 1 to `terms`.
pub(super) fn periodogram(centred: &[f64], terms: usize) -> Vec<f64> {
    let (n, width) = (
        centred.len() as f64,
        centred.len().div_ceil(MOST_BINS).max(1),
    );
    // Each bin's sum is turned by its own angle from one term to the next.
    let bin = |(index, values): (usize, &[f64])| {
        let middle = (index * width) as f64 + values.len() as f64 / 2.0;
        (
            libm::sincos(PI * middle / n),
            (0.0, values.iter().sum::<f64>()),
        )
    };
    let mut bins: Vec<_> = centred.chunks(width).enumerate().map(bin).collect();
    let term = |_| {
        let mut sum = 0.0;
        for ((sin, cos), (up, along)) in &mut bins {
            (*up, *along) = (*up * *cos + *along * *sin, *along * *cos - *up * *sin);
            sum += *along;
        }
        2.0 * sum * sum / n
    };
    (0..terms).map(term).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_periodogram_is_its_definition() {
        // The longer series is binned, which is exact only to the square of a bin's angle.
        for (n, tolerance) in [(37, 1e-12), (10_001, 1e-3)] {
            let series: Vec<f64> = (0..n)
                .map(|t| (f64::from(t) / f64::from(n) * 9.0).sin())
                .collect();
            for (j, found) in (1..).zip(periodogram(&series, 6)) {
                let angle = |t: i32| PI * f64::from(j) * (f64::from(t) + 0.5) / f64::from(n);
                let sum: f64 = (0..).zip(&series).map(|(t, x)| x * angle(t).cos()).sum();
                let expected = 2.0 * sum * sum / f64::from(n);
                assert!(
                    (found / expected - 1.0).abs() < tolerance,
                    "{n}, {j}: {found} {expected}"
                );
            }
        }
    }
}
