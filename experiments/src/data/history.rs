//! The earlier observations that the Schaake shuffle takes its ranks from.

use std::collections::BTreeMap;

use arrays::Dataset;

use crate::Result;

/// Cases by their date.
type Dated = BTreeMap<u64, usize>;

#[derive(Default)]
pub(super) struct History {
    /// For each lead time, or other series.
    series: BTreeMap<u64, Dated>,
    /// One case of every date.
    all: Dated,
}

impl History {
    pub(super) fn new(dataset: &Dataset) -> Self {
        let mut history = Self::default();
        for case in 0..dataset.case_count() {
            let timing = dataset.timing(case);
            history
                .series
                .entry(timing.series)
                .or_default()
                .insert(timing.date, case);
            history.all.entry(timing.date).or_insert(case);
        }
        history
    }

    pub(super) fn dates(&self) -> usize {
        self.all.len()
    }

    /// The observations of the `members` dates before that of `case`, cell by cell, going round from
    /// the first to the last. One that is missing takes the mean of the others at its location.
    pub(super) fn template(
        &self,
        dataset: &Dataset,
        case: usize,
        members: usize,
    ) -> Result<Vec<f64>> {
        let timing = dataset.timing(case);
        let dated = self
            .series
            .get(&timing.series)
            .filter(|own| own.len() > members)
            .unwrap_or(&self.all);
        let earlier =
            (dated.range(..timing.date).rev()).chain(dated.range(timing.date + 1..).rev());
        let past = earlier
            .take(members)
            .map(|(_, &other)| Ok(dataset.case(other)?.observed));
        let past = past.collect::<Result<Vec<_>>>()?;
        let mut template = Vec::new();
        for cell in 0..dataset.layout().location_count() {
            let values = || past.iter().map(|field| field[cell]);
            let known = || values().filter(|y| !y.is_nan());
            let mean = known().sum::<f64>() / known().count().max(1) as f64;
            template.extend(values().map(|y| if y.is_nan() { mean } else { y }));
        }
        Ok(template)
    }
}
