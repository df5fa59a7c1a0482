//! The earlier observations that the Schaake shuffle takes its ranks from.

use std::collections::BTreeMap;

use super::{Comparison, Contender, Reorder};
use crate::fault::Result;
use crate::source::{Keys, Source};

/// Cases by their date.
type Dated = BTreeMap<u64, usize>;

#[derive(Default)]
pub(super) struct History {
    /// For each lead time, or other series.
    series: BTreeMap<u64, Dated>,
    /// One case of every date.
    all: Dated,
}

impl Comparison {
    pub(super) fn history(&self, source: &dyn Source) -> &History {
        self.history.get_or_init(|| History::new(source))
    }

    /// Checks that `source` has the dates that every Schaake shuffle needs.
    pub(crate) fn check_dates(&self, source: &dyn Source) -> Result<()> {
        let is_shuffled = |own: &&Contender| own.treatment.reorder == Some(Reorder::Schaake);
        for forecast in self.forecasts.iter().filter(is_shuffled) {
            let own = forecast.members.unwrap_or(0);
            let dates = self.history(source).all.len();
            if own >= dates && source.climatology(0, &forecast.about.name, own).is_none() {
                return Err(forecast.node.at("reorder").fault(format!(
                    "{own} members need as many other dates, but there are {dates} in all"
                )));
            }
        }
        Ok(())
    }
}

impl History {
    fn new(source: &dyn Source) -> Self {
        let mut history = Self::default();
        for case in 0..source.cases() {
            let Keys { date, series, .. } = source.keys(case);
            history.series.entry(series).or_default().insert(date, case);
            history.all.entry(date).or_insert(case);
        }
        history
    }

    /// The observations of the `members` dates before that of `case`, cell by cell, going round from
    /// the first to the last. One that is missing takes the mean of the others at its location.
    pub(super) fn template(
        &self,
        source: &dyn Source,
        case: usize,
        [cells, members]: [usize; 2],
    ) -> Result<Vec<f64>> {
        let keys = source.keys(case);
        let own = self.series.get(&keys.series);
        let dated = own.filter(|own| own.len() > members).unwrap_or(&self.all);
        let earlier = (dated.range(..keys.date).rev()).chain(dated.range(keys.date + 1..).rev());
        let past = earlier.take(members).map(|(_, &at)| source.observed(at));
        let past = past.collect::<Result<Vec<_>>>()?;
        let mut template = Vec::new();
        for cell in 0..cells {
            let values = || {
                past.iter()
                    .map(|field| field.get(cell).copied().unwrap_or(f64::NAN))
            };
            let known = || values().filter(|y| !y.is_nan());
            let mean = known().sum::<f64>() / known().count().max(1) as f64;
            template.extend(values().map(|y| if y.is_nan() { mean } else { y }));
        }
        Ok(template)
    }
}
