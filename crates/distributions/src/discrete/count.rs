//! What distributions on the whole numbers share.

use std::f64::consts::{FRAC_PI_2, PI};

use libm::{expm1, sin};

use crate::inversion::Level;
use crate::quadrature::integrate_pieces;
use crate::special::LogTail;
use crate::{Distribution, numeric};

/// Up to here every whole number that matters is an `f64`.
pub(super) const MAX_COUNT: f64 = 1e15;
const MAX_LISTED_ATOMS: f64 = 4e6;

/// A distribution on a run of whole numbers. Those that are a single point need no special care.
pub(super) trait Count: Distribution + Sized {
    /// The least and greatest count.
    fn range(&self) -> (f64, f64);

    /// The mean, the variance, and the third central moment over the variance.
    fn cumulants(&self) -> (f64, f64, f64);

    /// ln P(X = k) for k in range.
    fn log_mass_at(&self, k: f64) -> f64;

    /// P(X ≤ k) below and P(X > k) above, for k in range and short of the greatest.
    fn log_tail_at(&self, k: f64) -> LogTail;

    /// E[(mean - X) 1{X ≤ k}] / P(X = k).
    fn shortfall_ratio(&self, k: f64) -> f64;

    /// ½ E|X - X'|.
    fn half_mean_difference(&self) -> f64;

    fn log_mass(&self, x: f64) -> f64 {
        match self.range() {
            (first, last) if x < first || x > last || x.fract() != 0.0 => f64::NEG_INFINITY,
            (first, last) if first == last => 0.0,
            _ => self.log_mass_at(x).clamp(f64::NEG_INFINITY, 0.0),
        }
    }

    fn log_tail(&self, x: f64) -> LogTail {
        match self.range() {
            (first, _) if x < first => LogTail::NONE_BELOW,
            (_, last) if x >= last => LogTail::NONE_ABOVE,
            _ => self.log_tail_at(x.floor()),
        }
    }

    fn counts_between(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        let (first, last) = self.range();
        let (first, last) = (first.max(lower.ceil()), last.min(upper.floor()));
        let length = (last - first + 1.0).max(0.0);
        (length <= MAX_LISTED_ATOMS)
            .then(|| (0..length as u32).map(|i| first + f64::from(i)).collect())
    }

    /// Widens a bracket about the Cornish-Fisher approximation, then halves it.
    fn invert(&self, level: Level) -> f64 {
        let ((first, last), (mean, variance, lean), z) =
            (self.range(), self.cumulants(), level.normal_score());
        let guess = (mean + variance.sqrt() * z + lean * (z * z - 1.0) / 6.0)
            .round()
            .min(last)
            .min(MAX_COUNT)
            .max(first);
        let is_reached = |k: f64| k >= last || (k >= first && level.is_reached(self, k));
        let (mut short, mut reached, mut step) = (guess - 1.0, guess, 1.0);
        while !is_reached(reached) {
            (short, reached, step) = (reached, (reached + step).min(last), 2.0 * step);
        }
        while reached <= guess && is_reached(short) {
            (short, reached, step) = ((short - step).max(first - 1.0), short, 2.0 * step);
        }
        loop {
            let middle = short.midpoint(reached).floor();
            if middle <= short || middle >= reached {
                return reached;
            }
            if is_reached(middle) {
                reached = middle
            } else {
                short = middle
            }
        }
    }

    /// E|X - y|.
    fn absolute_error(&self, y: f64) -> f64 {
        let (mean, k) = (self.cumulants().0, y.floor());
        let mass = self.mass(k);
        let shortfall = if mass > 0.0 {
            mass * self.shortfall_ratio(k)
        } else {
            0.0
        };
        (y - mean) * (2.0 * self.cdf(k) - 1.0) + 2.0 * shortfall
    }

    /// E|X - y| - ½ E|X - X'|, or the sum over the atoms where those two cancel too far.
    fn closed_crps(&self, y: f64) -> f64 {
        let absolute_error = self.absolute_error(y);
        let crps = absolute_error - self.half_mean_difference();
        if crps >= 1e-3 * absolute_error {
            crps
        } else {
            numeric::crps(self, y)
        }
    }
}

/// ½ E|X - X'| = ∫(1 - |φ(2u)|²) / (2π sin² u) du over (0, π/2), with φ the characteristic function.
///
/// `log_modulus(s)` is ln |φ(2u)|² at s = 4 sin² u, and starts to level off at s = 1 / `steepness`.
pub(super) fn half_mean_difference(steepness: f64, log_modulus: impl Fn(f64) -> f64) -> f64 {
    let integrand = |u| {
        let s = 4.0 * sin(u) * sin(u);
        -expm1(log_modulus(s)) / s
    };
    let ladder = std::iter::successors(Some(1.0 / steepness.min(1e300).sqrt()), |u| Some(4.0 * u));
    let cuts: Vec<f64> = [0.0]
        .into_iter()
        .chain(ladder.take_while(|&u| u < 1.0))
        .chain([FRAC_PI_2])
        .collect();
    2.0 / PI * integrate_pieces(&integrand, &cuts, |_| 1.0)
}

/// Implements all of [`Distribution`] for a [`Count`].
macro_rules! by_count {
    () => {
        $crate::special::probabilities_by_log_tail!();
        $crate::inversion::quantiles_by_invert!();

        fn mass(&self, x: f64) -> f64 {
            libm::exp(self.log_mass(x))
        }

        fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
            self.counts_between(lower, upper)
        }

        fn support(&self) -> (f64, f64) {
            self.range()
        }

        fn kind(&self) -> $crate::Kind {
            $crate::Kind::Discrete
        }

        fn log_density(&self, x: f64) -> Option<f64> {
            Some(self.log_mass(x))
        }

        fn mean(&self) -> Option<f64> {
            Some(self.cumulants().0)
        }

        fn variance(&self) -> Option<f64> {
            $crate::numeric::finite(self.cumulants().1)
        }

        fn skewness(&self) -> Option<f64> {
            let (_, variance, lean) = self.cumulants();
            $crate::numeric::finite(lean / variance.sqrt())
        }

        fn crps(&self, y: f64) -> f64 {
            self.closed_crps(y)
        }

        fn log_density_derivatives(&self, _: f64) -> Option<(f64, f64)> {
            None
        }
    };
}
pub(super) use by_count;
