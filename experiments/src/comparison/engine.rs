//! From the cases of any source to a block of scores.

use std::ops::Range;

use scores::Ensemble;

use super::ledger::{Ledger, Watch};
use super::strata::Stratified;
use super::{Comparison, Periods};
use crate::Issue;
use crate::batch::Batches;
use crate::evaluation::{Occasion, Panel, Past, Reorder};
use crate::fault::{Fault, Result};
use crate::source::{Case, History, Source};
use crate::study::Block;

/// The dates of a source, as a Schaake shuffle sees them.
struct OtherDates<'a> {
    comparison: &'a Comparison,
    source: &'a dyn Source,
}

impl Past for OtherDates<'_> {
    fn template(
        &self,
        case: usize,
        forecast: &str,
        cells: usize,
        members: usize,
    ) -> Result<Vec<f64>> {
        match self.source.climatology(case, forecast, members) {
            Some(given) => Ok(given),
            None => {
                self.comparison
                    .history(self.source)
                    .template(self.source, case, [cells, members])
            }
        }
    }
}

impl Comparison {
    fn panel<'a>(&'a self, past: &'a OtherDates) -> Panel<'a> {
        Panel::new(self.evaluators(), Some(past))
    }

    /// Scores some `cases`. The `source` knows their dates, and the `batches` hold their values.
    /// The `periods` are asked for only if there is a diagnostic.
    pub(crate) fn compute<'p>(
        &self,
        source: &dyn Source,
        batches: &impl Batches<Error = Fault>,
        cases: Range<usize>,
        periods: impl FnOnce() -> &'p Periods,
        watch: Option<Watch>,
    ) -> Result<Block> {
        let past = OtherDates {
            comparison: self,
            source,
        };
        let periods = (!self.calibrations.is_empty()).then(periods);
        let (batches, panel) = (Stratified { batches, periods }, self.panel(&past));
        let mut ledger = Ledger::new(self, periods, watch);
        for part in batches.parts(cases) {
            panel.evaluate(&batches, part, &mut |outcome, remarks| {
                ledger.record(outcome, remarks);
                Ok(())
            })?;
        }
        Ok(ledger.into_block())
    }

    /// A forecast's members in the first case, after any reordering and before any dressing.
    pub(crate) fn reordered(&self, source: &dyn Source, index: usize) -> Result<Option<Ensemble>> {
        let Some(batch) = source.case(0)?.into_batch(0, None) else {
            return Ok(None);
        };
        let past = OtherDates {
            comparison: self,
            source,
        };
        let templates = self.panel(&past).templates(&batch);
        let (occasion, evaluator) = (
            Occasion::new(&batch, &templates, Some(&past)),
            &self.forecasts[index].evaluator,
        );
        let reorder = |given| evaluator.reordered(given, occasion, Vec::new());
        let members = batch.forecasts[index]
            .complete()
            .cloned()
            .map(reorder)
            .transpose()?;
        Ok(members.and_then(|members| members.ok()))
    }

    /// The source's `case` of this `number`, with the ensembles as the scores would see them.
    pub(crate) fn issue(
        &self,
        source: &dyn Source,
        number: usize,
        case: Case,
    ) -> Result<Option<Issue>> {
        let Some(batch) = case.into_batch(number, None) else {
            return Ok(None);
        };
        let past = OtherDates {
            comparison: self,
            source,
        };
        let templates = self.panel(&past).templates(&batch);
        let occasion = Occasion::new(&batch, &templates, Some(&past));
        let mut ensembles = Vec::new();
        for (evaluator, forecast) in self.evaluators().zip(&batch.forecasts) {
            if let Some(given) = forecast.complete().filter(|_| evaluator.members.is_some()) {
                let members = evaluator.treated(given.clone(), occasion)?;
                ensembles.extend(members.map(|members| (evaluator.name.clone(), members)));
            }
        }
        Ok(Some(Issue {
            setting: Vec::new(),
            number: number + 1,
            label: source.label(number),
            observed: batch.observed.clone(),
            ensembles,
        }))
    }

    fn history(&self, source: &dyn Source) -> &History {
        self.history.get_or_init(|| History::new(source))
    }

    /// Checks that `source` has the dates that every Schaake shuffle needs.
    pub(crate) fn check_dates(&self, source: &dyn Source) -> Result<()> {
        for forecast in &self.forecasts {
            if forecast.evaluator.treatment.reorder != Some(Reorder::Schaake) {
                continue;
            }
            let (members, dates) = (
                forecast.evaluator.members.unwrap_or(0),
                self.history(source).dates(),
            );
            if members >= dates
                && source
                    .climatology(0, &forecast.about.name, members)
                    .is_none()
            {
                return Err(forecast.node.at("reorder").fault(format!(
                    "{members} members need as many other dates, but there are {dates} in all"
                )));
            }
        }
        Ok(())
    }
}
