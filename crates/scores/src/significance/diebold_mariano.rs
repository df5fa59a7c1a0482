//! The test of equal mean scores.

use distributions::special::normal_cdf;
use distributions::{Distribution, Student};

use super::long_run::{Horizon, LongRun};
use super::means::average;

/// Two routes to the same number differ by less than this, relative to the scores.
const ROUNDING: f64 = 1e-12;

/// What comparing two series of scores gives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Comparison {
    /// The scores agree in every case, up to rounding.
    Identical,
    /// There are fewer than two cases, or infinite scores.
    Undefined,
    /// The test was made.
    Tested(Test),
}

/// The result of a Diebold-Mariano test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// The mean of first minus second: negative when the first is better.
    pub difference: f64,
    /// The difference over its standard error; infinite if the difference is constant.
    pub statistic: f64,
    /// Two-sided, from Student's t.
    pub p_value: f64,
    /// Two-sided, from the normal distribution.
    pub p_normal: f64,
    /// The horizon used; for [`Horizon::Cosine`], the cases to each degree of freedom.
    pub horizon: usize,
    /// Of `difference`.
    pub standard_error: f64,
    /// Of Student's t.
    pub degrees_of_freedom: usize,
}

impl Test {
    /// The same test with the second forecast as the first.
    #[must_use]
    pub fn swapped(self) -> Self {
        Self {
            difference: -self.difference,
            statistic: -self.statistic,
            ..self
        }
    }
}

/// Tests whether two forecasts have the same mean score on the same cases.
///
/// ```
/// use scores::significance::{Comparison, Horizon, diebold_mariano};
///
/// let (first, second) = ([1.0, 2.1, 0.9, 1.4], [1.5, 2.4, 1.6, 1.8]);
/// let Comparison::Tested(test) = diebold_mariano(&first, &second, Horizon::INDEPENDENT) else { panic!() };
/// assert!(test.difference < 0.0 && test.p_value < 0.05);
/// ```
pub fn diebold_mariano(first: &[f64], second: &[f64], horizon: Horizon) -> Comparison {
    if first.is_empty() || first.len() != second.len() {
        return Comparison::Undefined;
    }
    if are_identical(first, second) {
        return Comparison::Identical;
    }
    test_mean(&differences(first, second), horizon)
}

/// As [`diebold_mariano`], where only the `differences` are at hand. `scale` is the size of the
/// numbers that were subtracted, beside which a difference may be mere rounding.
///
/// ```
/// use scores::significance::{Comparison, Horizon, test_differences};
///
/// let at_scale = |scale| test_differences(&[1e-15, 2e-15, 4e-15], scale, Horizon::INDEPENDENT);
/// assert_eq!(at_scale(1.0), Comparison::Identical);
/// assert!(matches!(at_scale(1e-14), Comparison::Tested(_)));
/// ```
pub fn test_differences(differences: &[f64], scale: f64, horizon: Horizon) -> Comparison {
    let is_rounding = |&difference: &f64| difference.abs() <= ROUNDING * scale.abs();
    if differences.is_empty() || !scale.is_finite() {
        Comparison::Undefined
    } else if differences.iter().all(is_rounding) {
        Comparison::Identical
    } else {
        test_mean(differences, horizon)
    }
}

fn test_mean(differences: &[f64], horizon: Horizon) -> Comparison {
    LongRun::of(differences, horizon).map_or(Comparison::Undefined, |run| {
        tested(average(differences), &run)
    })
}

/// The test of a mean `difference` with this variance.
pub(super) fn tested(difference: f64, run: &LongRun) -> Comparison {
    let Ok(student) = Student::new(run.freedom as f64, 0.0, 1.0) else {
        return Comparison::Undefined;
    };
    let statistic = if difference == 0.0 {
        0.0
    } else {
        difference / run.standard_error
    };
    let tail = if statistic.is_finite() {
        student.survival(statistic.abs())
    } else {
        0.0
    };
    let p_normal = 2.0 * normal_cdf(-statistic.abs());
    Comparison::Tested(Test {
        difference,
        statistic,
        p_value: 2.0 * tail,
        p_normal,
        horizon: run.horizon,
        standard_error: run.standard_error,
        degrees_of_freedom: run.freedom,
    })
}

/// Whether the scores agree in every case, up to rounding.
pub(super) fn are_identical(first: &[f64], second: &[f64]) -> bool {
    let typical = first
        .iter()
        .filter(|a| a.is_finite())
        .map(|a| a.abs())
        .sum::<f64>()
        / first.len() as f64;
    let agree = |(a, b): (&f64, &f64)| {
        a == b || (a - b).abs() < ROUNDING * a.abs().min(b.abs()).max(typical)
    };
    first.len() == second.len() && first.iter().zip(second).all(agree)
}

pub(super) fn differences(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a - b).collect()
}
