//! The hypergeometric distribution.

use std::sync::OnceLock;

use super::binomial::log_binomial_mass;
use super::count::{Count, by_count};
use crate::error::require;
use crate::family::shared;
use crate::special::{LogTail, series};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// Tails are summed term by term, which bounds the size of the urn.
const MAX_BALLS: f64 = 1e9;

/// The number of white balls among `k` drawn without replacement from `m` white and `n` black.
#[derive(Clone, Debug)]
pub struct Hypergeometric {
    white: f64,
    black: f64,
    drawn: f64,
    half_mean_difference: OnceLock<f64>,
}

impl Hypergeometric {
    pub(crate) const FAMILY: Family = Family {
        name: "hypergeometric",
        about: "white balls drawn from an urn without replacement",
        parameters: &[
            Parameter::required("m", "white balls in the urn"),
            Parameter::required("n", "black balls in the urn"),
            Parameter::required("k", "balls drawn"),
        ],
        construct: |given| {
            let [m, n, k] = given.leading()?;
            shared(Self::new(m, n, k)?)
        },
    };

    /// Fails unless all are whole numbers from 0 to 1e9, and `k` is at most `m + n`.
    pub fn new(m: f64, n: f64, k: f64) -> Result<Self, Error> {
        for (name, value) in [("m", m), ("n", n), ("k", k)] {
            let is_count = (0.0..=MAX_BALLS).contains(&value) && value.fract() == 0.0;
            require(name, value, is_count, "a whole number from 0 to 1e9")?;
        }
        require("k", k, k <= m + n, "at most `m` + `n`")?;
        Ok(Self {
            white: m,
            black: n,
            drawn: k,
            half_mean_difference: OnceLock::new(),
        })
    }

    /// The number of balls, but at least 1, so that an empty urn divides safely.
    fn total(&self) -> f64 {
        (self.white + self.black).max(1.0)
    }

    /// P(X = x + 1) / P(X = x).
    fn step_up(&self, x: f64) -> f64 {
        (self.white - x) * (self.drawn - x) / ((x + 1.0) * (self.black - self.drawn + x + 1.0))
    }
}

impl Count for Hypergeometric {
    fn range(&self) -> (f64, f64) {
        (
            (self.drawn - self.black).max(0.0),
            self.drawn.min(self.white),
        )
    }

    fn cumulants(&self) -> (f64, f64, f64) {
        let (white, black, drawn, total) = (self.white, self.black, self.drawn, self.total());
        let mean = drawn * white / total;
        let variance = mean * black / total * (total - drawn) / (total - 1.0).max(1.0);
        let lean = (black - white) * (total - 2.0 * drawn) / (total * (total - 2.0).max(1.0));
        (mean, variance, lean)
    }

    fn log_mass_at(&self, x: f64) -> f64 {
        // A ratio of binomial masses, for any p; this one keeps all three near their peaks.
        let p = self.drawn / self.total();
        log_binomial_mass(x, self.white, p) + log_binomial_mass(self.drawn - x, self.black, p)
            - log_binomial_mass(self.drawn, self.total(), p)
    }

    fn log_tail_at(&self, x: f64) -> LogTail {
        if self.step_up(x) > 1.0 {
            let relative = series(|j| 1.0 / self.step_up(x - j - 1.0));
            LogTail::Below(self.log_mass_at(x) + libm::log(relative))
        } else {
            let relative = series(|j| self.step_up(x + j + 1.0));
            LogTail::Above(self.log_mass_at(x + 1.0) + libm::log(relative))
        }
    }

    fn shortfall_ratio(&self, x: f64) -> f64 {
        (self.white - x) * (self.drawn - x) / self.total()
    }

    fn half_mean_difference(&self) -> f64 {
        // There is no formula, but one summed CRPS gives it for every other observation.
        let mean = self.cumulants().0;
        *self
            .half_mean_difference
            .get_or_init(|| self.absolute_error(mean) - numeric::crps(self, mean))
    }
}

impl Distribution for Hypergeometric {
    by_count!();
}
