//! Grouping rows and reading numbers from them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::Hash;

use tables::Row;

use crate::schema::{Cells as _, Column};

/// Groups `items` by `key`, in order of first appearance.
pub(crate) fn grouped<T, K: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut positions = HashMap::new();
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let position = *positions.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[position].1.push(item);
    }
    groups
}

/// The distinct items, in order of first appearance.
pub(crate) fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    grouped(items, T::clone)
        .into_iter()
        .map(|(item, _)| item)
        .collect()
}

pub(crate) fn by_column<'a>(rows: &[Row<'a>], column: Column) -> Vec<(Cow<'a, str>, Vec<Row<'a>>)> {
    grouped(rows.iter().copied(), |row| row.label(column))
}

/// The number in `column`, or NaN, which a figure leaves out.
pub(crate) fn plotted(row: Row, column: Column) -> f64 {
    row.value(column).unwrap_or(f64::NAN)
}

pub(crate) fn numbers(rows: &[Row], column: Column) -> Vec<f64> {
    rows.iter().filter_map(|row| row.value(column)).collect()
}

pub(crate) fn points(rows: &[Row], x: Column, y: Column) -> Vec<(f64, f64)> {
    rows.iter()
        .map(|&row| (plotted(row, x), plotted(row, y)))
        .collect()
}

/// The lowest and highest finite value.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The distinct finite values, ascending.
pub(crate) fn levels(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut levels: Vec<f64> = values
        .into_iter()
        .filter(|value| value.is_finite())
        .collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels
}

/// Rows found by the text in some of their columns.
pub(crate) struct Index<'a, const N: usize>(HashMap<[String; N], Vec<Row<'a>>>);

impl<'a, const N: usize> Index<'a, N> {
    pub(crate) fn new(rows: &[Row<'a>], columns: [Column; N]) -> Self {
        let key = |row: &Row| columns.map(|column| row.label(column).into_owned());
        Self(grouped(rows.iter().copied(), key).into_iter().collect())
    }

    pub(crate) fn all(&self, key: [&str; N]) -> &[Row<'a>] {
        self.0
            .get(&key.map(str::to_owned))
            .map_or(&[], Vec::as_slice)
    }

    pub(crate) fn first(&self, key: [&str; N]) -> Option<Row<'a>> {
        self.all(key).first().copied()
    }
}
