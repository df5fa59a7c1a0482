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

/// The log probability on one side of a point: whichever side is known accurately.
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

/// (e^(kx) - 1) / k, which is x at k = 0.
pub(crate) fn expm1_over(k: f64, x: f64) -> f64 {
    if k == 0.0 || (k * x).abs() < f64::MIN_POSITIVE {
        x
    } else {
        expm1(k * x) / k
    }
}

/// ln(1 + kx) / k, the inverse of [`expm1_over`]; infinite where 1 + kx ≤ 0.
pub(crate) fn log1p_over(k: f64, x: f64) -> f64 {
    if k == 0.0 || (k * x).abs() < f64::MIN_POSITIVE {
        x
    } else {
        log1p((k * x).clamp(-1.0, f64::INFINITY)) / k
    }
}

/// ln(xᵏ) from ln x, with 0⁰ = 1.
pub(crate) fn log_power(log_x: f64, k: f64) -> f64 {
    if k == 0.0 { 0.0 } else { k * log_x }
}
