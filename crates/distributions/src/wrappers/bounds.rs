//! What truncation and censoring share.

/// Implements the moments, the CRPS and the power integral, for a wrapper that confines `inner` to
/// `[lower, upper]`, caches `mean` and `variance`, and has a `fn untouched(&self) -> Option<&D>`.
///
/// `$symmetric_crps` is its closed form around a symmetric family.
macro_rules! by_bounds {
    ($symmetric_crps:ident) => {
        fn mean(&self) -> Option<f64> {
            *self.mean.get_or_init(|| match self.untouched() {
                Some(inner) => inner.mean(),
                None => numeric::mean(self),
            })
        }

        fn variance(&self) -> Option<f64> {
            *self.variance.get_or_init(|| match self.untouched() {
                Some(inner) => inner.variance(),
                None => numeric::variance(self),
            })
        }

        fn tail_indices(&self) -> (f64, f64) {
            let (below, above) = self.inner.tail_indices();
            let unless_cut = |index, bound: f64| {
                if bound.is_finite() {
                    f64::INFINITY
                } else {
                    index
                }
            };
            (unless_cut(below, self.lower), unless_cut(above, self.upper))
        }

        fn crps(&self, y: f64) -> f64 {
            if let Some(inner) = self.untouched() {
                return inner.crps(y);
            }
            let inside = y.clamp(self.lower, self.upper);
            (self.inner.as_symmetric())
                .and_then(|family| $symmetric_crps(family, self.lower, inside, self.upper))
                .map_or_else(|| numeric::crps(self, y), |crps| crps + (y - inside).abs())
        }

        fn density_power_integral(&self, alpha: f64) -> Option<f64> {
            match self.untouched() {
                Some(inner) => inner.density_power_integral(alpha),
                None => numeric::density_power_integral(self, alpha),
            }
        }

        fn as_normal(&self) -> Option<(f64, f64)> {
            self.untouched()?.as_normal()
        }
    };
}
pub(super) use by_bounds;
