//! The range of a parameter. Each crate of the workspace turns [`Invalid`] into its own error.

use std::ops::RangeBounds;

/// A parameter outside its range.
#[derive(Clone, Copy, Debug)]
pub struct Invalid {
    pub name: &'static str,
    pub value: f64,
    /// The range, in words that follow "must be".
    pub allowed: &'static str,
}

/// Passes `value` through if it is `valid`.
pub fn require(
    name: &'static str,
    value: f64,
    valid: bool,
    allowed: &'static str,
) -> Result<f64, Invalid> {
    valid.then_some(value).ok_or(Invalid {
        name,
        value,
        allowed,
    })
}

/// Passes `value` through if it lies in `range`, which `allowed` puts in words.
pub fn within(
    name: &'static str,
    value: f64,
    range: impl RangeBounds<f64>,
    allowed: &'static str,
) -> Result<f64, Invalid> {
    require(name, value, range.contains(&value), allowed)
}

pub fn finite(name: &'static str, value: f64) -> Result<f64, Invalid> {
    require(name, value, value.is_finite(), "finite")
}

pub fn positive(name: &'static str, value: f64) -> Result<f64, Invalid> {
    let valid = value.is_finite() && value > 0.0;
    require(name, value, valid, "positive and finite")
}

pub fn non_negative(name: &'static str, value: f64) -> Result<f64, Invalid> {
    let valid = value.is_finite() && value >= 0.0;
    require(name, value, valid, "finite and at least 0")
}

pub fn at_least_one(name: &'static str, value: usize) -> Result<usize, Invalid> {
    require(name, value as f64, value >= 1, "at least 1").map(|_| value)
}
