//! What the families of e^Y share.

use crate::Parameter;

pub(super) const PARAMETERS: &[Parameter] = &[
    Parameter::required("locationlog", "location of the logarithm"),
    Parameter::required("scalelog", "scale of the logarithm"),
];

/// ln x, and -∞ for x < 0.
pub(super) fn log_or_lowest(x: f64) -> f64 {
    libm::log(x.clamp(0.0, f64::INFINITY))
}

/// Implements the probabilities, quantiles and density of e^Y, for a type that holds Y in its field
/// `logarithm` and has a `fn log_density_at_zero(&self) -> f64`.
macro_rules! by_logarithm {
    () => {
        fn cdf(&self, x: f64) -> f64 {
            self.logarithm.cdf(log_or_lowest(x))
        }

        fn survival(&self, x: f64) -> f64 {
            self.logarithm.survival(log_or_lowest(x))
        }

        fn log_cdf(&self, x: f64) -> f64 {
            self.logarithm.log_cdf(log_or_lowest(x))
        }

        fn log_survival(&self, x: f64) -> f64 {
            self.logarithm.log_survival(log_or_lowest(x))
        }

        fn quantile(&self, p: f64) -> f64 {
            libm::exp(self.logarithm.quantile(p))
        }

        fn upper_quantile(&self, q: f64) -> f64 {
            libm::exp(self.logarithm.upper_quantile(q))
        }

        fn support(&self) -> (f64, f64) {
            (0.0, f64::INFINITY)
        }

        fn log_density(&self, x: f64) -> Option<f64> {
            Some(match x {
                0.0 => self.log_density_at_zero(),
                ..0.0 => f64::NEG_INFINITY,
                _ => self.logarithm.log_density(libm::log(x))? - libm::log(x),
            })
        }

        fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
            let log_x = $crate::numeric::finite(libm::log(x))?;
            let (first, second) = self.logarithm.log_density_derivatives(log_x)?;
            $crate::numeric::defined((first - 1.0) / x, (second - first + 1.0) / x / x)
        }
    };
}
pub(super) use by_logarithm;
