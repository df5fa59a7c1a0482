//! The interface that every family and wrapper shares.

use std::fmt::Debug;
use std::sync::Arc;

use crate::numeric;
use crate::symmetric::Symmetric;

/// How a distribution spreads its probability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// By a density alone.
    Continuous,
    /// On single points alone.
    Discrete,
    /// Partly on single points and partly by a density, as after censoring.
    Mixed,
}

/// The distribution of a real random variable X.
///
/// Points may be infinite. A point that is NaN, or a probability outside [0, 1], is the caller's to
/// rule out: it never panics, but the answer means nothing.
pub trait Distribution: Debug + Send + Sync {
    /// P(X ≤ x).
    fn cdf(&self, x: f64) -> f64;

    /// P(X > x), accurate in the far tail.
    fn survival(&self, x: f64) -> f64;

    /// ln P(X ≤ x). Families override this to reach past the underflow of [`cdf`](Self::cdf).
    fn log_cdf(&self, x: f64) -> f64 {
        libm::log(self.cdf(x))
    }

    /// ln P(X > x), the counterpart of [`log_cdf`](Self::log_cdf).
    fn log_survival(&self, x: f64) -> f64 {
        libm::log(self.survival(x))
    }

    /// P(X = x).
    fn mass(&self, _x: f64) -> f64 {
        0.0
    }

    /// The points of `[lower, upper]` that carry mass, ascending; `None` if too many to list.
    ///
    /// The default looks only at the ends of the support.
    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        let mut ends = Vec::from(<[f64; 2]>::from(self.support()));
        ends.dedup();
        ends.retain(|&x| (lower..=upper).contains(&x) && self.mass(x) > 0.0);
        Some(ends)
    }

    /// The least x of the support with P(X ≤ x) ≥ p.
    fn quantile(&self, p: f64) -> f64;

    /// `quantile(1 - q)`, accurate for tiny q.
    fn upper_quantile(&self, q: f64) -> f64;

    /// The ends of the smallest closed interval that holds all the probability.
    fn support(&self) -> (f64, f64);

    /// Whether there is a density, point masses or both.
    fn kind(&self) -> Kind {
        Kind::Continuous
    }

    /// The log density, or the log mass at a point that has mass; -∞ outside the support.
    ///
    /// `None` only for a continuous family collapsed to a point, such as a normal with sd 0.
    fn log_density(&self, x: f64) -> Option<f64>;

    /// E X; `None` where it does not exist or is infinite.
    fn mean(&self) -> Option<f64>;

    /// What rounding took from [`mean`](Self::mean), where that is known. It matters far from 0.
    fn mean_remainder(&self) -> f64 {
        0.0
    }

    /// E(X - E X)²; `None` where it does not exist or is infinite.
    fn variance(&self) -> Option<f64>;

    /// E(X - E X)³ / sd³; `None` where it does not exist. The default uses quadrature.
    fn skewness(&self) -> Option<f64> {
        numeric::skewness(self)
    }

    /// The exponents a with which the lower and upper tail probabilities fall as |x|^-a.
    ///
    /// Moments of order below both exist. The default, ∞, is for tails lighter than any power.
    fn tail_indices(&self) -> (f64, f64) {
        (f64::INFINITY, f64::INFINITY)
    }

    /// The continuous ranked probability score ∫(F(x) - 1{y ≤ x})² dx; ∞ if it diverges.
    ///
    /// The default uses quadrature.
    fn crps(&self, y: f64) -> f64 {
        numeric::crps(self, y)
    }

    /// E|X - X′| of two independent draws; `None` without a mean. The default uses quadrature.
    fn mean_difference(&self) -> Option<f64> {
        numeric::mean_difference(self)
    }

    /// ∫p(x)^alpha dx, or the sum if discrete, for alpha > 0. The default uses quadrature.
    ///
    /// `None` if it diverges, if the kind is mixed, if there is no density, or if the sum has
    /// more [`atoms`](Self::atoms) than can be listed.
    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        numeric::density_power_integral(self, alpha)
    }

    /// The first and second derivatives of the log density, for the Hyvärinen score.
    ///
    /// `None` where they do not exist: outside the support, at a point mass or at a kink.
    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)>;

    /// The mean and sd, if this is a normal distribution.
    fn as_normal(&self) -> Option<(f64, f64)> {
        None
    }

    /// The closed forms that speed up truncation and censoring. Not for use outside this crate.
    #[doc(hidden)]
    fn as_symmetric(&self) -> Option<&dyn Symmetric> {
        None
    }
}

/// Implements all of [`Distribution`] by calling the methods of the distribution that `self` holds.
macro_rules! forward_distribution {
    (|$this:ident| $target:expr) => {
        forward_distribution! {
            $this, $target;
            fn cdf(x) -> f64;
            fn survival(x) -> f64;
            fn log_cdf(x) -> f64;
            fn log_survival(x) -> f64;
            fn mass(x) -> f64;
            fn atoms(lower, upper) -> Option<Vec<f64>>;
            fn quantile(p) -> f64;
            fn upper_quantile(q) -> f64;
            fn support() -> (f64, f64);
            fn kind() -> $crate::Kind;
            fn log_density(x) -> Option<f64>;
            fn mean() -> Option<f64>;
            fn mean_remainder() -> f64;
            fn variance() -> Option<f64>;
            fn skewness() -> Option<f64>;
            fn tail_indices() -> (f64, f64);
            fn crps(y) -> f64;
            fn mean_difference() -> Option<f64>;
            fn density_power_integral(alpha) -> Option<f64>;
            fn log_density_derivatives(x) -> Option<(f64, f64)>;
            fn as_normal() -> Option<(f64, f64)>;
            fn as_symmetric() -> Option<&dyn $crate::symmetric::Symmetric>;
        }
    };
    ($this:ident, $target:expr; $(fn $method:ident($($argument:ident),*) -> $output:ty;)+) => {
        $(fn $method(&self, $($argument: f64),*) -> $output {
            let $this = self;
            $target.$method($($argument),*)
        })+
    };
}
pub(crate) use forward_distribution;

impl<D: Distribution + ?Sized> Distribution for Arc<D> {
    forward_distribution!(|pointer| **pointer);
}
