use std::sync::Arc;

use crate::error::positive;
use crate::registry::{Entry, RuleEntry, key};
use crate::{Margin, Result, UnivariateRule};

/// One term of the series for the Gaussian kernel score of a single number (Pic et al.,
/// Proposition 3): ½ (E T(X) − T(y))², with T(x) = u^l exp(−u²/2) / √l! and u = x / bandwidth.
#[derive(Clone, Copy, Debug)]
pub struct GaussianKernelTerm {
    order: usize,
    bandwidth: f64,
    log_root_factorial: f64,
}

pub(super) const ENTRY: RuleEntry = Entry::new(
    "gaussian-kernel-term",
    "the term of order l in the series for the Gaussian kernel score of one number",
    &[
        key("order", "l, a whole number from 0"),
        key("bandwidth", "above 0, default 1"),
    ],
    |args| {
        let (order, bandwidth) = (args.count("order")?, args.number_or("bandwidth", 1.0)?);
        Ok(Arc::new(GaussianKernelTerm::new(order, bandwidth)?))
    },
);

impl GaussianKernelTerm {
    /// The term of order l = `order`.
    ///
    /// # Errors
    /// Unless `bandwidth` is finite and above 0.
    pub fn new(order: usize, bandwidth: f64) -> Result<Self> {
        let log_root_factorial = 0.5 * libm::lgamma(order as f64 + 1.0);
        Ok(Self {
            order,
            bandwidth: positive("bandwidth", bandwidth)?,
            log_root_factorial,
        })
    }

    fn feature(self, x: f64) -> f64 {
        let u = x / self.bandwidth;
        // In logarithms, since the power and the factorial overflow at high orders.
        let log_power = if self.order == 0 {
            0.0
        } else {
            self.order as f64 * libm::log(u.abs())
        };
        let size = libm::exp(log_power - 0.5 * u * u - self.log_root_factorial);
        if self.order % 2 == 1 {
            size.copysign(u)
        } else {
            size
        }
    }
}

impl UnivariateRule for GaussianKernelTerm {
    type Summary = f64;

    fn name(&self) -> String {
        format!("Gaussian kernel term, order {}", self.order)
    }

    fn summarise(&self, forecast: Margin) -> Result<f64> {
        Ok(forecast.sample()?.expectation(|x| self.feature(x)))
    }

    fn score(&self, expected: &f64, y: f64) -> Result<f64> {
        Ok(0.5 * (expected - self.feature(y)).powi(2))
    }

    fn is_empirical_kernel(&self) -> bool {
        true
    }
}
