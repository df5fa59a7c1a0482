//! Computing the blocks of a data study, and its tables.

use std::ops::Range;

use arrays::{Doubt, Topic};

use super::DataStudy;
use crate::comparison::Contest;
use crate::evaluation::EvaluatedBatch;
use crate::fault::{Fault, Result};
use crate::learning::FitRecord;
use crate::source::Source;
use crate::study::{Block, Engine, Output};
use crate::totals::Totals;
use crate::{Issue, Observer};

impl Engine for &DataStudy {
    fn prepare(&self, cases: &[Range<usize>], observer: &dyn Observer) -> Result<()> {
        self.files.prepare(cases, observer)
    }

    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        let (files, comparison) = (&self.files, &self.verification.comparison);
        let periods = || self.verification.periods(files);
        let watch = |batch: &EvaluatedBatch, case: usize, totals: &mut Totals| {
            self.maps.add(
                &mut totals.maps,
                batch,
                case,
                periods,
                files.cutting.order(),
            );
        };
        let mut block = comparison.compute(files, files, cases.clone(), periods, Some(&watch))?;
        block.totals.fits = files.fit_records(cases)?;
        Ok(block)
    }

    fn issue(&self, case: usize) -> Result<Option<Issue>> {
        let given = self.files.case(case)?;
        self.verification.comparison.issue(&self.files, case, given)
    }

    fn finish(&self, all: Block, keep_cases: bool) -> Result<Output> {
        let (files, comparison) = (&self.files, &self.verification.comparison);
        if all.totals.scored_cases == 0 && !all.totals.remarks.untrained_cases.is_empty() {
            return Err(Fault::data(
                "no case has a full training set for every fit, so nothing is left to score; see each `fit`, and whether the keys of its `by` recur after training",
            ));
        } else if all.totals.scored_cases == 0 {
            return Err(Fault::data(format!(
                "{}: missing values leave nothing to score in any case",
                self.observations
            )));
        }
        let remarks = &all.totals.remarks;
        let mut doubts = files.screening_notes(&remarks.signs, &comparison.scores)?;
        doubts.extend(files.doubts_on_plausibility(&remarks.samples));
        doubts.extend(self.doubt_on_pairwise(&remarks.locations));
        doubts.extend(
            FitRecord::warnings(&all.totals.fits)
                .into_iter()
                .map(|text| Doubt::warning(Topic::Fit, text)),
        );
        let fits = FitRecord::table(&all.totals.fits, &files.forecasts());
        let matches = self.matches(&remarks.locations);
        let maps = |totals: &Totals, contests: &[Contest]| {
            let (dependent, layout) = (
                || self.verification.period_horizon(files),
                files.dataset.layout(),
            );
            self.maps
                .table(&totals.maps, comparison, contests, dependent, layout)
        };
        let mut output = self.verification.tabulate(files, all, maps, keep_cases);
        output.tables.extend(fits);
        let (warnings, notes) = self.sentences(doubts);
        (output.matches, output.warnings) = (matches, warnings);
        output.notes.splice(0..0, notes);
        Ok(output)
    }
}
