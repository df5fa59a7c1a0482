//! Helpers shared by the test files.

use std::fmt::Debug;
use std::sync::Arc;

use distributions::{Distribution, Error, families};

/// Builds from text such as `gamma shape=2 rate=3`.
pub(crate) fn try_build(spec: &str) -> Result<Arc<dyn Distribution>, Error> {
    let mut words = spec.split_whitespace();
    let name = words.next().unwrap();
    let pairs = words.map(|word| word.split_once('=').unwrap());
    let values: Vec<_> = pairs
        .map(|(key, value)| (key, value.parse().unwrap()))
        .collect();
    families()
        .iter()
        .find(|family| family.name == name)
        .unwrap()
        .build(&values)
}

pub(crate) fn build(spec: &str) -> Arc<dyn Distribution> {
    try_build(spec).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, relative: f64, context: impl Debug) {
    assert_within(actual, expected, relative * expected.abs(), context);
}

#[track_caller]
pub(crate) fn assert_within(actual: f64, expected: f64, allowed: f64, context: impl Debug) {
    let agrees =
        actual == expected || (expected.is_finite() && (actual - expected).abs() <= allowed);
    assert!(agrees, "got {actual:e}, expected {expected:e}: {context:?}");
}
