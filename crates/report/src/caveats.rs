//! The caveats of comparisons, each with the forecasts that it is about.

use tables::Row;

use crate::comparison::caveat;
use crate::rows::{distinct, grouped};
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::Setting;
use crate::wording::listed;

/// The sign beside a forecast whose place among the best, or outside them, has a caveat.
pub(crate) const DOUBT_SIGN: &str = "†";

/// The tests under one score that decide `among_best` and have a caveat. Any pair may be among them.
pub(crate) struct DoubtfulTests<'a>(pub(crate) Vec<Row<'a>>);

impl<'a> DoubtfulTests<'a> {
    pub(crate) fn new(setting: &Setting<'a>, score: &str) -> Self {
        let is_doubtful = |test: &Row| {
            let decides = |verdict: Verdict| verdict.is_tested() || verdict == Verdict::Identical;
            test.label(Column::Score) == score
                && test.verdict().is_some_and(decides)
                && caveat(*test).is_some()
        };
        Self(
            setting
                .rows(Stem::Tests)
                .iter()
                .copied()
                .filter(is_doubtful)
                .collect(),
        )
    }

    pub(crate) fn concern(&self, forecast: &str) -> bool {
        self.0.iter().any(|&test| is_side_of(test, forecast))
    }

    /// What follows the name or the place of a `forecast`: the sign, or nothing.
    pub(crate) fn mark(&self, forecast: &str) -> String {
        match self.concern(forecast) {
            true => format!("\u{A0}{DOUBT_SIGN}"),
            false => String::new(),
        }
    }
}

pub(crate) fn is_side_of(test: Row, forecast: &str) -> bool {
    [Column::Forecast1, Column::Forecast2]
        .into_iter()
        .any(|side| test.label(side) == forecast)
}

/// Each different caveat of the comparisons with the reference, once.
pub(crate) struct NamedCaveats(Vec<(String, String)>);

impl NamedCaveats {
    /// From what to call a forecast, and the caveat of its comparison with the `reference`, which has
    /// so many `rivals`.
    pub(crate) fn new(
        found: impl Iterator<Item = (String, String)>,
        reference: &str,
        rivals: usize,
    ) -> Self {
        let name = |(caveat, found): (String, Vec<(String, String)>)| {
            let forecasts = match distinct(found.into_iter().map(|(forecast, _)| forecast)) {
                all if all.len() == rivals && rivals > 2 => "every forecast".into(),
                some => listed(&some),
            };
            let named = format!("{caveat} This concerns {forecasts} against {reference}.");
            (caveat, named)
        };
        let by_caveat = grouped(found, |(_, caveat)| caveat.clone());
        Self(by_caveat.into_iter().map(name).collect())
    }

    /// The `caveat`, followed by its pairs.
    pub(crate) fn of(&self, caveat: &str) -> Option<String> {
        let found = self.0.iter().find(|(bare, _)| bare == caveat);
        found.map(|(_, named)| named.clone())
    }

    pub(crate) fn all(self) -> Vec<String> {
        self.0.into_iter().map(|(_, named)| named).collect()
    }
}
