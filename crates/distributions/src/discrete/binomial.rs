//! The binomial distribution.

use std::sync::OnceLock;

use libm::{log, log1p};

use super::count::{Count, MAX_COUNT, by_count, half_mean_difference};
use crate::error::{require, within};
use crate::family::shared;
use crate::special::{LogTail, incomplete_beta, ln_beta_kernel};
use crate::{Distribution, Error, Family, Parameter};

/// The number of successes in `size` independent trials, each with probability `prob`.
#[derive(Clone, Debug)]
pub struct Binomial {
    size: f64,
    prob: f64,
    half_mean_difference: OnceLock<f64>,
}

impl Binomial {
    pub(crate) const FAMILY: Family = Family {
        name: "binomial",
        about: "successes in independent trials",
        parameters: &[
            Parameter::required("size", "number of trials"),
            Parameter::required("prob", "probability of success"),
        ],
        construct: |given| shared(Self::new(given.get("size")?, given.get("prob")?)?),
    };

    /// Fails unless `size` is a whole number from 0 to 1e15 and `prob` is from 0 to 1.
    pub fn new(size: f64, prob: f64) -> Result<Self, Error> {
        let is_count = (0.0..=MAX_COUNT).contains(&size) && size.fract() == 0.0;
        require("size", size, is_count, "a whole number from 0 to 1e15")?;
        within("prob", prob, 0.0..=1.0, "from 0 to 1")?;
        Ok(Self {
            size,
            prob,
            half_mean_difference: OnceLock::new(),
        })
    }
}

/// The log probability of k successes in n trials, for 0 < p < 1.
pub(super) fn log_binomial_mass(k: f64, n: f64, p: f64) -> f64 {
    if k == 0.0 {
        n * log1p(-p)
    } else if k == n {
        n * log(p)
    } else {
        ln_beta_kernel(k, n - k, p, 1.0 - p) + log(n / (k * (n - k)))
    }
}

impl Count for Binomial {
    fn range(&self) -> (f64, f64) {
        (self.size * self.prob.floor(), self.size * self.prob.ceil())
    }

    fn cumulants(&self) -> (f64, f64, f64) {
        let mean = self.size * self.prob;
        (mean, mean * (1.0 - self.prob), 1.0 - 2.0 * self.prob)
    }

    fn log_mass_at(&self, k: f64) -> f64 {
        log_binomial_mass(k, self.size, self.prob)
    }

    fn log_tail_at(&self, k: f64) -> LogTail {
        incomplete_beta(self.size - k, k + 1.0, 1.0 - self.prob, self.prob)
    }

    fn shortfall_ratio(&self, k: f64) -> f64 {
        (self.size - k) * self.prob
    }

    fn half_mean_difference(&self) -> f64 {
        let per_trial = self.prob * (1.0 - self.prob);
        let log_modulus = |s: f64| self.size * log1p(-per_trial * s);
        *self
            .half_mean_difference
            .get_or_init(|| half_mean_difference(self.size * per_trial, log_modulus))
    }
}

impl Distribution for Binomial {
    by_count!();
}
