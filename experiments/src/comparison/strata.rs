//! Keeping the cases of each group and period apart in a diagnostic.
//!
//! An evaluator sums apart whatever a batch calls its groups. Here those become strata, each one
//! period of one group, and the ledger takes them apart again.

use std::ops::Range;

use super::periods::{MOST_PERIODS, Periods};
use crate::batch::{Batch, Batches, Extent, Grouping, Remarks};

/// A batch is cut at the ends of periods if they have this many cases in a row. It then has one
/// stratum, which the vector kernels need.
const LONG_STRETCH: usize = 64;

/// One period of one group, or of the cases without a group.
pub(super) struct Stratum {
    pub(super) group: Option<usize>,
    pub(super) period: usize,
}

impl Stratum {
    fn number(self) -> usize {
        self.group.map_or(0, |group| group + 1) * MOST_PERIODS + self.period
    }

    pub(super) fn numbered(number: Option<usize>) -> Self {
        let number = number.unwrap_or(0);
        Self {
            group: (number / MOST_PERIODS).checked_sub(1),
            period: number % MOST_PERIODS,
        }
    }
}

/// Some `batches` with strata in place of their groups. Without `periods`, no diagnostic needs that.
pub(super) struct Stratified<'a, B> {
    pub(super) batches: &'a B,
    pub(super) periods: Option<&'a Periods>,
}

impl<B: Batches> Stratified<'_, B> {
    /// Some `cases` in the parts that are best evaluated apart.
    pub(super) fn parts(&self, cases: Range<usize>) -> Vec<Range<usize>> {
        let Some(periods) = self.periods.filter(|_| self.cases_per_batch().is_some()) else {
            return vec![cases];
        };
        let (mut parts, mut start) = (Vec::new(), cases.start);
        while start < cases.end {
            let stretch = periods.first_stretch(start..cases.end);
            start = stretch.end;
            parts.push(stretch);
        }
        // The first and the last may be short only because the block ends there.
        if parts.len().saturating_sub(1) * LONG_STRETCH > cases.len() {
            vec![cases]
        } else {
            parts
        }
    }

    fn stratify<'b>(&self, mut batch: Batch<'b>) -> Batch<'b> {
        let Some(periods) = self.periods else {
            return batch;
        };
        let count = match &batch.extent {
            Extent::Cases(cells) => cells.len(),
            _ => 1,
        };
        let stratum = |offset: usize| {
            let (group, period) = (
                batch.groups.at(offset),
                periods.of_case(batch.case + offset),
            );
            Stratum { group, period }.number()
        };
        let has_one_period = periods.first_stretch(batch.case..batch.case + count).len() == count;
        batch.groups = match batch.groups {
            Grouping::Same(_) if has_one_period => Grouping::Same(Some(stratum(0))),
            _ => Grouping::of((0..count).map(stratum).map(Some).collect()),
        };
        batch
    }
}

impl<B: Batches> Batches for Stratified<'_, B> {
    type Error = B::Error;

    fn cases_per_batch(&self) -> Option<usize> {
        self.batches.cases_per_batch()
    }

    fn side_by_side(&self, cases: Range<usize>) -> Result<(Option<Batch<'_>>, Remarks), B::Error> {
        let (batch, remarks) = self.batches.side_by_side(cases)?;
        Ok((batch.map(|batch| self.stratify(batch)), remarks))
    }

    fn map_case<T: Send>(
        &self,
        case: usize,
        visit: impl Fn(Batch) -> Result<T, B::Error> + Sync,
    ) -> Result<(Vec<T>, Remarks), B::Error> {
        self.batches
            .map_case(case, |batch| visit(self.stratify(batch)))
    }
}
