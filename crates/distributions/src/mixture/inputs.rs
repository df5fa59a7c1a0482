//! Checks on the arrays that describe a mixture.

use crate::Error;
use crate::check::Invalid;
use crate::error::{non_negative, positive, require, within};

/// Within this bound no distance, square or cube overflows.
const LIMIT: f64 = 1e100;

pub(super) fn location(name: &'static str, value: f64) -> Result<f64, Invalid> {
    within(name, value, -LIMIT..=LIMIT, "between -1e100 and 1e100")
}

pub(super) fn scale(name: &'static str, value: f64) -> Result<f64, Invalid> {
    positive(name, value)?;
    within(name, value, 1.0 / LIMIT..=LIMIT, "between 1e-100 and 1e100")
}

pub(super) fn not_empty(name: &'static str, values: &[f64]) -> Result<(), Invalid> {
    require(name, 0.0, !values.is_empty(), "at least 1").map(drop)
}

/// The weights of `count` components, equal by default, scaled so that the largest is 1.
pub(super) fn relative_weights(
    weights: Option<&[f64]>,
    count: usize,
) -> Result<impl Iterator<Item = f64>, Error> {
    let mut largest = 1.0;
    if let Some(weights) = weights {
        let given = weights.len();
        require(
            "number of weights",
            given as f64,
            given == count,
            "one per member or component",
        )?;
        largest = (weights.iter()).try_fold(0.0, |largest, &weight| {
            non_negative("weight", weight).map(|weight| weight.max(largest))
        })?;
        positive("sum of weights", largest)?;
    }
    Ok((0..count).map(move |i| weights.map_or(1.0, |weights| weights[i] / largest)))
}
