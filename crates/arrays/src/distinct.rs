//! The distinct items of a list.

use std::collections::{BTreeSet, HashSet};
use std::hash::Hash;

/// The distinct items in ascending order, and where each of `items` is among them.
pub(crate) fn ranked<T: Clone + Ord>(items: &[T]) -> (Vec<T>, Vec<u32>) {
    let distinct = Vec::from_iter(BTreeSet::from_iter(items).into_iter().cloned());
    let rank = |item| distinct.partition_point(|other| other < item) as u32;
    let ranks = items.iter().map(rank).collect();
    (distinct, ranks)
}

/// The distinct items in order of first appearance.
pub(crate) fn without_repeats<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let (mut items, mut seen) = (Vec::from_iter(items), HashSet::new());
    items.retain(|item| seen.insert(item.clone()));
    items
}
