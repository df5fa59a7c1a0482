//! The negative binomial distribution.

use std::sync::OnceLock;

use libm::{log, log1p};

use super::count::{Count, MAX_COUNT, by_count, half_mean_difference};
use crate::error::{positive, require, within};
use crate::family::shared;
use crate::special::{LogTail, incomplete_beta, ln_beta_kernel};
use crate::{Distribution, Error, Family, Parameter};

/// The number of failures before the `size`-th success: a count with variance μ + μ² / size.
#[derive(Clone, Debug)]
pub struct NegativeBinomial {
    size: f64,
    mu: f64,
    half_mean_difference: OnceLock<f64>,
}

impl NegativeBinomial {
    pub(crate) const FAMILY: Family = Family {
        name: "negative-binomial",
        about: "counts more dispersed than a Poisson",
        parameters: &[
            Parameter::required("size", "number of successes; need not be whole"),
            Parameter::required("mu", "mean"),
            Parameter::alternative("prob", "mu", "probability of success"),
        ],
        construct: |given| {
            shared(match given.optional("prob") {
                Some(prob) => Self::with_prob(given.get("size")?, prob)?,
                None => Self::new(given.get("size")?, given.get("mu")?)?,
            })
        },
    };

    /// Fails unless `size` is positive and finite, and the mean `mu` is from 0 to 1e15.
    pub fn new(size: f64, mu: f64) -> Result<Self, Error> {
        within("mu", mu, 0.0..=MAX_COUNT, "from 0 to 1e15")?;
        Ok(Self {
            size: positive("size", size)?,
            mu,
            half_mean_difference: OnceLock::new(),
        })
    }

    /// The distribution with mean size (1 - prob) / prob. Fails unless that is from 0 to 1e15.
    pub fn with_prob(size: f64, prob: f64) -> Result<Self, Error> {
        let mu = positive("size", size)? * (1.0 - prob) / prob;
        let (is_chance, is_enough) = (prob > 0.0 && prob <= 1.0, mu <= MAX_COUNT);
        require("prob", prob, is_chance, "above 0 and at most 1")?;
        require(
            "prob",
            prob,
            is_enough,
            "large enough for a mean of at most 1e15",
        )?;
        Self::new(size, mu)
    }

    /// The probabilities of success and of failure.
    fn chances(&self) -> (f64, f64) {
        let trials = self.size + self.mu;
        (self.size / trials, self.mu / trials)
    }

    /// The odds of failure.
    fn odds(&self) -> f64 {
        self.mu / self.size
    }
}

impl Count for NegativeBinomial {
    fn range(&self) -> (f64, f64) {
        (0.0, if self.mu > 0.0 { f64::INFINITY } else { 0.0 })
    }

    fn cumulants(&self) -> (f64, f64, f64) {
        let odds = self.odds();
        (self.mu, self.mu * (1.0 + odds), 1.0 + 2.0 * odds)
    }

    fn log_mass_at(&self, k: f64) -> f64 {
        let (p, q) = self.chances();
        if k == 0.0 {
            -self.size * log1p(self.odds())
        } else {
            ln_beta_kernel(self.size, k, p, q) - log(k)
        }
    }

    fn log_tail_at(&self, k: f64) -> LogTail {
        let (p, q) = self.chances();
        if k == 0.0 {
            LogTail::Below(self.log_mass_at(k))
        } else {
            incomplete_beta(self.size, k + 1.0, p, q)
        }
    }

    fn shortfall_ratio(&self, k: f64) -> f64 {
        self.mu + k * self.odds()
    }

    fn half_mean_difference(&self) -> f64 {
        let per_success = self.odds() * (1.0 + self.odds());
        let log_modulus = |s: f64| -self.size * log1p(per_success * s);
        *self
            .half_mean_difference
            .get_or_init(|| half_mean_difference(self.size.max(1.0) * per_success, log_modulus))
    }
}

impl Distribution for NegativeBinomial {
    by_count!();
}
