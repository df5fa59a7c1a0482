//! Arithmetic on logarithms of probabilities.

use std::f64::consts::LN_2;

use libm::{exp, expm1, log, log1p};

/// ln(1 - eˣ) for x ≤ 0.
pub(crate) fn log_complement(x: f64) -> f64 {
    if x > -LN_2 {
        log(-expm1(x.min(0.0)))
    } else {
        log1p(-exp(x))
    }
}

/// The log probabilities on either side of a point.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LogTail {
    Below(f64),
    Above(f64),
}

impl LogTail {
    pub(crate) const NONE_BELOW: Self = Self::Below(f64::NEG_INFINITY);
    pub(crate) const NONE_ABOVE: Self = Self::Above(f64::NEG_INFINITY);

    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Below(log) => Self::Above(log),
            Self::Above(log) => Self::Below(log),
        }
    }

    pub(crate) fn below(self) -> f64 {
        match self {
            Self::Below(log) => exp(log).clamp(0.0, 1.0),
            Self::Above(log) => (0.0 - expm1(log)).clamp(0.0, 1.0),
        }
    }

    pub(crate) fn log_below(self) -> f64 {
        match self {
            Self::Below(log) => log.clamp(f64::NEG_INFINITY, 0.0),
            Self::Above(log) => log_complement(log),
        }
    }
}

/// Implements the four tail probabilities by the type's own `fn log_tail(&self, f64) -> LogTail`.
macro_rules! probabilities_by_log_tail {
    () => {
        fn cdf(&self, x: f64) -> f64 {
            self.log_tail(x).below()
        }

        fn survival(&self, x: f64) -> f64 {
            self.log_tail(x).mirrored().below()
        }

        fn log_cdf(&self, x: f64) -> f64 {
            self.log_tail(x).log_below()
        }

        fn log_survival(&self, x: f64) -> f64 {
            self.log_tail(x).mirrored().log_below()
        }
    };
}
pub(crate) use probabilities_by_log_tail;
