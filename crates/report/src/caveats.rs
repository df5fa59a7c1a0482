//! The caveats of comparisons with the reference, each with the forecasts that it is about.

use crate::rows::{distinct, grouped};
use crate::wording::listed;

/// Each different caveat once.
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
