//! How many cases a score needs to tell two forecasts apart.

use distributions::special::{normal_cdf, normal_quantile};
use distributions::{Distribution, Student};

use super::LEVEL;
use super::diebold_mariano::{Comparison, diebold_mariano, differences};
use super::means::{Horizon, standardised};

const TARGET_POWER: f64 = 0.8;

/// The standardised paired difference of two forecasts: its mean over its long-run sd.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Positive when the first forecast is worse.
    pub size: f64,
    /// The standard error of `size`, allowing for skewed and heavy-tailed differences.
    pub standard_error: f64,
    cases: usize,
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
        let Comparison::Tested(test) = diebold_mariano(scores, reference, horizon) else {
            return None;
        };
        let (cases, n) = (scores.len(), scores.len() as f64);
        let size = test.statistic / n.sqrt();
        if size.is_infinite() {
            return Some(Self {
                size,
                standard_error: 0.0,
                cases,
            });
        }
        let centred = standardised(&differences(scores, reference)).0;
        let moment = |order| centred.iter().map(|x| x.powi(order)).sum::<f64>() / n;
        let (skewness, kurtosis) = (
            moment(3) / (moment(2) * moment(2).sqrt()),
            moment(4) / moment(2).powi(2),
        );
        // The delta method for a mean over a standard deviation.
        let variance = 1.0 - size * skewness + size * size * (kurtosis - 1.0) / 4.0;
        Some(Self {
            size,
            standard_error: (variance.max(0.0) / n).sqrt(),
            cases,
        })
    }

    /// The chance that the test, unadjusted, rejects with this many `cases`.
    pub fn power(self, cases: usize) -> f64 {
        power(self.size, cases as f64)
    }

    /// The cases needed for 80 % power.
    pub fn cases_needed(self) -> CasesNeeded {
        let margin = critical_value(self.cases as f64) * self.standard_error;
        let (least, most) = (self.size.abs() - margin, self.size.abs() + margin);
        CasesNeeded {
            lower: cases_for(most),
            estimate: (least > 0.0).then(|| cases_for(self.size.abs())),
            upper: (least > 0.0).then(|| cases_for(least)),
        }
    }
}

fn critical_value(cases: f64) -> f64 {
    Student::new(cases - 1.0, 0.0, 1.0)
        .map_or(f64::INFINITY, |student| student.upper_quantile(LEVEL / 2.0))
}

/// P(|T| > critical) for a non-central t, by averaging the normal tails over the sample sd.
fn power(size: f64, cases: f64) -> f64 {
    if cases < 2.0 {
        return 0.0;
    }
    let (shift, critical, df) = (
        size.abs() * cases.sqrt(),
        critical_value(cases),
        cases - 1.0,
    );
    let tails = |threshold: f64, spread: f64| {
        normal_cdf((shift - threshold) / spread) + normal_cdf((-shift - threshold) / spread)
    };
    if df > 1000.0 {
        // The sample sd is normal to within 1e-6 here.
        return tails(
            critical * (1.0 - 0.25 / df),
            (1.0 + critical * critical / (2.0 * df)).sqrt(),
        );
    }
    let log_constant = libm::log(2.0) + 0.5 * df * libm::log(df / 2.0) - libm::lgamma(df / 2.0);
    let density =
        |sd: f64| libm::exp(log_constant + (df - 1.0) * libm::log(sd) - 0.5 * df * sd * sd);
    let reach = 9.0 / df.sqrt();
    let weighted = |sd: f64| density(sd) * tails(critical * sd, 1.0);
    distributions::quadrature::integrate(weighted, (1.0 - reach).max(0.0), 1.0 + reach).min(1.0)
}

/// The least number of cases with the target power.
fn cases_for(size: f64) -> f64 {
    // The normal approximation is a little too small, by at most a few cases.
    let normal =
        ((normal_quantile(1.0 - LEVEL / 2.0) + normal_quantile(TARGET_POWER)) / size).powi(2);
    let start = normal.floor().max(2.0);
    if start > 1e6 {
        return start + 2.0;
    }
    (0..10)
        .map(|extra| start + f64::from(extra))
        .find(|&cases| power(size, cases) >= TARGET_POWER)
        .unwrap_or(start)
}
