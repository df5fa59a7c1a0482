//! Probabilities given one by one.

use crate::error::{non_negative, require};
use crate::{Distribution, Error, Kind};

/// The categories 1, 2, ..., K with the given probabilities, such as a forecast of terciles.
#[derive(Clone, Debug, PartialEq)]
pub struct Categorical {
    probabilities: Vec<f64>,
}

impl Categorical {
    /// Fails unless the probabilities are at least 0 and add up to 1, or to within 0.02 of it as
    /// rounded ones do; they are then scaled to add up to 1.
    pub fn new(probabilities: &[f64]) -> Result<Self, Error> {
        let sum = probabilities
            .iter()
            .map(|&p| non_negative("probabilities", p))
            .sum::<Result<f64, _>>()?;
        let is_whole = (sum - 1.0).abs() <= 0.02;
        require("sum of the probabilities", sum, is_whole, "1")?;
        Ok(Self {
            probabilities: probabilities.iter().map(|p| p / sum).collect(),
        })
    }

    /// Each category that can occur, with its probability.
    fn outcomes(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        let numbered = self
            .probabilities
            .iter()
            .enumerate()
            .map(|(index, &p)| (index as f64 + 1.0, p));
        numbered.filter(|outcome| outcome.1 > 0.0)
    }

    fn categories(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.outcomes().map(|(x, _)| x)
    }

    fn expectation(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.outcomes().map(|(x, p)| p * f(x)).sum()
    }

    fn central_moment(&self, order: i32) -> f64 {
        let mean = self.expectation(|x| x);
        self.expectation(|x| (x - mean).powi(order))
    }

    /// The first category that satisfies `reached`, or else the last.
    fn first(&self, reached: impl Fn(f64) -> bool) -> f64 {
        let found = self.categories().find(|&x| reached(x));
        found.unwrap_or(self.support().1)
    }
}

/// A step that ties with a level, but for rounding, has reached it.
const SLACK: f64 = 1e-14;

impl Distribution for Categorical {
    fn cdf(&self, x: f64) -> f64 {
        if x >= self.support().1 {
            1.0
        } else {
            self.expectation(|k| f64::from(k <= x)).min(1.0)
        }
    }

    fn survival(&self, x: f64) -> f64 {
        if x < self.support().0 {
            1.0
        } else {
            self.expectation(|k| f64::from(k > x)).min(1.0)
        }
    }

    fn mass(&self, x: f64) -> f64 {
        self.expectation(|k| f64::from(k == x))
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        let is_between = |x: &f64| (lower..=upper).contains(x);
        Some(self.categories().filter(is_between).collect())
    }

    fn quantile(&self, p: f64) -> f64 {
        self.first(|x| self.cdf(x) >= p * (1.0 - SLACK))
    }

    fn upper_quantile(&self, q: f64) -> f64 {
        self.first(|x| self.survival(x) <= q * (1.0 + SLACK))
    }

    fn support(&self) -> (f64, f64) {
        let (first, last) = (self.categories().next(), self.categories().next_back());
        (first.unwrap_or(1.0), last.unwrap_or(1.0))
    }

    fn kind(&self) -> Kind {
        Kind::Discrete
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        Some(libm::log(self.mass(x)))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.expectation(|x| x))
    }

    fn variance(&self) -> Option<f64> {
        Some(self.central_moment(2))
    }

    fn skewness(&self) -> Option<f64> {
        let variance = self.central_moment(2);
        (variance > 0.0).then(|| self.central_moment(3) / variance / variance.sqrt())
    }

    fn crps(&self, y: f64) -> f64 {
        self.expectation(|x| (x - y).abs() - 0.5 * self.expectation(|other| (x - other).abs()))
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        Some(self.outcomes().map(|(_, p)| libm::pow(p, alpha)).sum())
    }

    fn log_density_derivatives(&self, _x: f64) -> Option<(f64, f64)> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Affine, Binomial};

    #[test]
    fn binomial_probabilities_give_a_shifted_binomial() -> Result<(), Error> {
        let ours = Categorical::new(&[0.0, 0.343, 0.441, 0.189, 0.027, 0.0])?;
        let binomial = Affine::new(Binomial::new(3.0, 0.3)?, 2.0, 1.0)?;
        let quantities = |law: &dyn Distribution, x: f64| {
            let (level, moments) = (
                (x + 0.3) / 7.0,
                [
                    law.mean(),
                    law.variance(),
                    law.skewness(),
                    law.density_power_integral(2.5),
                ],
            );
            [
                [law.cdf(x), law.survival(x), law.mass(x), law.crps(x)],
                moments.map(Option::unwrap),
            ]
            .concat()
            .into_iter()
            .chain([
                law.quantile(level),
                law.upper_quantile(level),
                law.support().0,
                law.support().1,
            ])
        };
        for x in [0.0, 1.0, 2.0, 2.5, 3.0, 5.0, 6.6] {
            for (actual, expected) in quantities(&ours, x).zip(quantities(&binomial, x)) {
                assert!(
                    (actual - expected).abs() < 1e-12,
                    "at {x}: {actual} against {expected}"
                );
            }
        }
        assert!(
            Categorical::new(&[30.0, 70.0])
                .unwrap_err()
                .to_string()
                .contains("100")
        );
        Ok(())
    }
}
