//! All that is asked of two long series of independent cases, from one pass over them.

use super::diebold_mariano::{Comparison, are_identical, tested};
use super::long_run::{Horizon, LongRun};
use super::means::{Estimate, fieller_interval};
use super::power::Effect;

/// Deviations are taken from the mean of this many cases, which is near enough that little cancels.
const HEAD: usize = 1024;

/// The moments of two forecasts' scores and of their differences.
///
/// Its methods agree to rounding with the functions of their names, for [`Horizon::INDEPENDENT`].
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    cases: usize,
    /// Of the first, the second and their difference, as are the sums of squared deviations.
    means: [f64; 3],
    squares: [f64; 3],
    /// The sum of the products of the deviations of the difference and the second.
    products: f64,
    /// Of the differences.
    shape: [f64; 2],
    is_identical: bool,
}

impl Moments {
    /// `None` unless there are two cases or more, and their fourth powers are in range.
    pub fn new(first: &[f64], second: &[f64]) -> Option<Self> {
        let (cases, n) = (first.len(), first.len() as f64);
        if cases < 2 || second.len() != cases {
            return None;
        }
        let head = cases.min(HEAD);
        let [a, b, d, ..] = kernels::paired_sums(&first[..head], &second[..head], [0.0; 3]);
        let rough = [a, b, d].map(|sum| sum / head as f64);
        let [a, b, d, aa, bb, dd, db, third, fourth] = kernels::paired_sums(first, second, rough);
        let squares = [aa - a * a / n, bb - b * b / n, dd - d * d / n].map(|sum| sum.max(0.0));
        let (shift, variance) = (d / n, squares[2] / n);
        let fourth =
            (fourth - 4.0 * shift * third + 6.0 * shift * shift * dd) / n - 3.0 * shift.powi(4);
        let third = (third - 3.0 * shift * dd) / n + 2.0 * shift.powi(3);
        let is_close = dd + n * rough[2].powi(2) <= 1e-18 * (aa + n * rough[0].powi(2));
        let is_identical =
            is_close && (std::ptr::eq(first, second) || are_identical(first, second));
        let in_range = |sum: f64| (1e-100..1e100).contains(&sum);
        (in_range(aa) && in_range(bb) && (is_identical || in_range(squares[2]))).then(|| Self {
            cases,
            means: [rough[0] + a / n, rough[1] + b / n, rough[2] + d / n],
            squares,
            products: db - d * b / n,
            shape: [
                third / (variance * variance.sqrt()),
                fourth / (variance * variance),
            ],
            is_identical,
        })
    }

    /// Those of the second and the first.
    pub fn swapped(self) -> Self {
        let ([a, b, d], [aa, bb, dd]) = (self.means, self.squares);
        Self {
            means: [b, a, -d],
            squares: [bb, aa, dd],
            products: -dd - self.products,
            shape: [-self.shape[0], self.shape[1]],
            ..self
        }
    }

    fn run(&self, squares: f64) -> LongRun {
        let n = self.cases as f64;
        LongRun::independent(self.cases, (squares.max(0.0) / n / (n - 1.0)).sqrt())
    }

    /// Of the first and the second.
    pub fn means(&self) -> [Option<Estimate>; 2] {
        [0, 1].map(|side| {
            Estimate::symmetric(
                self.means[side],
                Some((self.run(self.squares[side]).standard_error, self.cases - 1)),
            )
        })
    }

    /// See [`diebold_mariano`](super::diebold_mariano).
    pub fn test(&self) -> Comparison {
        if self.is_identical {
            Comparison::Identical
        } else {
            tested(self.means[2], &self.run(self.squares[2]))
        }
    }

    /// See [`difference`](super::difference).
    pub fn difference(&self) -> Option<Estimate> {
        Estimate::of_test(self.test())
    }

    /// See [`ratio`](super::ratio).
    pub fn ratio(&self) -> Option<Estimate> {
        let ([first, base, difference], [_, bb, dd]) = (self.means, self.squares);
        let (value, gain) = (
            Some(first / base).filter(|_| base > 0.0)?,
            difference / base,
        );
        let residuals = dd - 2.0 * gain * self.products + gain * gain * bb;
        let correlation = (self.products / (dd * bb).sqrt()).clamp(-1.0, 1.0);
        Some(Estimate {
            value,
            standard_error: Some(self.run(residuals).standard_error / base),
            interval: match self.is_identical {
                true => Some([value.min(1.0), value.max(1.0)]),
                false => fieller_interval(
                    &self.run(dd),
                    [difference, base],
                    self.run(bb).standard_error,
                    correlation,
                ),
            },
        })
    }

    /// See [`Effect::new`].
    pub fn effect(&self) -> Option<Effect> {
        Effect::of_test(self.test(), self.cases, Horizon::INDEPENDENT, || self.shape)
    }
}
