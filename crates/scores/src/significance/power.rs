//! How many cases a score needs to tell two forecasts apart.

use distributions::special::normal_quantile;

use super::diebold_mariano::{Comparison, Test, diebold_mariano, differences};
use super::long_run::{Horizon, critical_value};
use super::means::standardised;
use super::noncentral::{power, shift_interval};
use super::{LEVEL, cosine};

pub(super) const TARGET_POWER: f64 = 0.8;

/// A tail is too heavy beyond this kurtosis, which squared normal errors (15) do not reach, ...
const HEAVY_KURTOSIS: f64 = 30.0;
/// ... unless there are so many cases that the variance is known to this share even so.
const SETTLED_VARIANCE: f64 = 0.1;

/// With fewer cosine terms than these, the delta method counts their noise twice, once in the
/// standard error and once in Student's t. With three it excludes no difference however large.
const ENOUGH_TERMS: usize = 10;

/// The standardised paired difference of two forecasts: its mean over its long-run sd.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Positive when the first forecast is worse.
    pub size: f64,
    /// The standard error of `size`, allowing for skewed and heavy-tailed differences.
    pub standard_error: f64,
    /// Whether a few cases make up so much of the variance that another sample would give quite
    /// another effect, and no power or number of cases is to be trusted.
    pub is_heavy_tailed: bool,
    interval: [f64; 2],
    horizon: Horizon,
}

/// The number of cases at which the two-sided test at 5 % has 80 % power.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CasesNeeded {
    /// The lower end of the 95 % interval.
    pub lower: f64,
    /// `None` where the data do not exclude that there is no difference.
    pub estimate: Option<f64>,
    /// The upper end, where there is an estimate.
    pub upper: Option<f64>,
}

impl Effect {
    /// The effect of `scores` against `reference`, if the two can be tested.
    pub fn new(scores: &[f64], reference: &[f64], horizon: Horizon) -> Option<Self> {
        Self::of_test(
            diebold_mariano(scores, reference, horizon),
            scores.len(),
            horizon,
            || {
                let centred = standardised(&differences(scores, reference)).0;
                let moment = |order| {
                    centred.iter().map(|x| x.powi(order)).sum::<f64>() / centred.len() as f64
                };
                [
                    moment(3) / (moment(2) * moment(2).sqrt()),
                    moment(4) / moment(2).powi(2),
                ]
            },
        )
    }

    /// `shape` gives the skewness and the kurtosis of the differences.
    pub(super) fn of_test(
        outcome: Comparison,
        cases: usize,
        horizon: Horizon,
        shape: impl FnOnce() -> [f64; 2],
    ) -> Option<Self> {
        let Comparison::Tested(test) = outcome else {
            return None;
        };
        let n = cases as f64;
        // The degrees of freedom of the test, and those that its variance is worth.
        let (freedom, worth) = match horizon {
            Horizon::Cosine | Horizon::CosineOfPeriods(_) => {
                (test.degrees_of_freedom, test.degrees_of_freedom as f64)
            }
            Horizon::Classical(_) => (cases - 1, n / (2 * test.horizon - 1) as f64),
            _ => (cases - 1, n),
        };
        let size = test.statistic / n.sqrt();
        if size.is_infinite() {
            return Some(Self {
                size,
                standard_error: 0.0,
                is_heavy_tailed: false,
                interval: [size; 2],
                horizon,
            });
        }
        let [skewness, kurtosis] = shape();
        // The delta method for a mean over a standard deviation.
        let variance = 1.0 - size * skewness
            + size * size * (kurtosis - 1.0) / 4.0
            + size * size * (n / worth - 1.0) / 2.0;
        let standard_error = (variance.max(0.0) / n).sqrt();
        let margin = critical_value(freedom as f64) * standard_error;
        Some(Self {
            size,
            standard_error,
            is_heavy_tailed: kurtosis > HEAVY_KURTOSIS
                && ((kurtosis - 1.0) / n).sqrt() > SETTLED_VARIANCE,
            interval: interval(&test, n, horizon, [size - margin, size + margin]),
            horizon,
        })
    }

    /// The chance that the test, unadjusted, rejects with this many `cases`.
    pub fn power(self, cases: usize) -> f64 {
        self.power_at(self.size, cases as f64)
    }

    /// The 95 % interval of [`size`](Self::size). With a variance from cosines, it excludes 0 whenever the
    /// test rejects.
    pub fn interval(self) -> [f64; 2] {
        self.interval
    }

    /// The cases needed for 80 % power.
    pub fn cases_needed(self) -> CasesNeeded {
        let [lower, upper] = self.interval;
        let (least, most) = if self.size < 0.0 {
            (-upper, -lower)
        } else {
            (lower, upper)
        };
        CasesNeeded {
            lower: self.cases_for(most),
            estimate: (least > 0.0).then(|| self.cases_for(self.size.abs())),
            upper: (least > 0.0).then(|| self.cases_for(least)),
        }
    }

    fn power_at(self, size: f64, cases: f64) -> f64 {
        let freedom = if self.horizon.is_cosine() {
            cosine::most_terms_of_periods(cases, self.horizon.dates_per_value()) as f64
        } else {
            cases - 1.0
        };
        power(size, cases, freedom)
    }

    /// The least number of cases with the target power.
    fn cases_for(self, size: f64) -> f64 {
        // The normal approximation is too small: with n − 1 degrees of freedom, by a few cases.
        let normal =
            ((normal_quantile(1.0 - LEVEL / 2.0) + normal_quantile(TARGET_POWER)) / size).powi(2);
        let start = normal.floor().max(2.0);
        let suffices = |cases| self.power_at(size, cases) >= TARGET_POWER;
        if start > 1e15 || (start > 1e6 && !self.horizon.is_cosine()) {
            return start + 2.0;
        }
        let (mut too_few, mut step) = (start - 1.0, 1.0);
        while step < start + 64.0 && !suffices(too_few + step) {
            (too_few, step) = (too_few + step, 2.0 * step);
        }
        while step > 1.0 {
            step /= 2.0;
            too_few += if suffices(too_few + step) { 0.0 } else { step };
        }
        too_few + 1.0
    }
}

/// The interval `by_delta_method`, which allows for skew and heavy tails. Where a variance from
/// cosines has too few terms for it, the interval is that of the non-central t distribution.
fn interval(test: &Test, cases: f64, horizon: Horizon, by_delta_method: [f64; 2]) -> [f64; 2] {
    let [lower, upper] = by_delta_method;
    let contradicts_test = test.p_value < LEVEL && (lower..=upper).contains(&0.0);
    if horizon.is_cosine() && (test.degrees_of_freedom < ENOUGH_TERMS || contradicts_test) {
        shift_interval(test.statistic, test.degrees_of_freedom as f64).map(|end| end / cases.sqrt())
    } else {
        by_delta_method
    }
}
