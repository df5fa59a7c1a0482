//! `group_by`: the cases of a simulation, by the value of an expression.

use std::collections::HashMap;
use std::ops::Range;

use tables::{Cell, Table};

use super::simulation::Simulation;
use crate::comparison::Series;
use crate::expression::{Expression, Variable};
use crate::fault::Result;

const MAX_GROUPS: usize = 500;

impl Simulation<'_> {
    /// Tries the first cases, so that a mistake does not wait for the end of a long run.
    pub(super) fn check_groups(&self) -> Result<()> {
        let tried = if self.drawer.takes_many() {
            8 * MAX_GROUPS
        } else {
            1
        };
        let cases = 0..self.scenario.design.cases().min(tried);
        self.scenario
            .group_by
            .iter()
            .try_for_each(|by| self.groups(by, cases.clone()).map(drop))
    }

    /// Each value, in rising order, with its cases.
    fn groups(&self, by: &Expression, cases: Range<usize>) -> Result<Vec<(f64, Vec<usize>)>> {
        let mut groups: HashMap<u64, Vec<usize>> = HashMap::new();
        for cases in self.batches(cases) {
            let mut inputs = self.drawer.inputs(cases.clone())?;
            if by.varies.with(Variable::Obs) {
                let observed = self.observe(&inputs)?;
                inputs = inputs.with(Variable::Obs, observed);
            }
            for (case, value) in cases.zip(by.evaluate(&inputs, None)?.iter()) {
                // Adding 0 turns -0 into 0.
                groups
                    .entry((value + 0.0).to_bits())
                    .or_default()
                    .push(case);
            }
            if groups.len() > MAX_GROUPS {
                return Err(by.node.fault(format!(
                    "`group_by` takes more than {MAX_GROUPS} values; make classes with floor or a comparison"
                )));
            }
        }
        let mut groups = Vec::from_iter(
            groups
                .into_iter()
                .map(|(bits, cases)| (f64::from_bits(bits), cases)),
        );
        groups.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(groups)
    }

    pub(super) fn group_tables(&self, series: &Series, totals: &[f64]) -> Result<Vec<Table>> {
        let Some(by) = &self.scenario.group_by else {
            return Ok(Vec::new());
        };
        let groups = self
            .groups(by, 0..self.scenario.design.cases())?
            .into_iter();
        let groups = groups.map(|(value, cases)| {
            (
                Cell::from(value),
                series.among(&cases, by.varies.with(Variable::Obs)),
            )
        });
        Ok(self.comparison.group_tables(
            groups,
            totals,
            &|standing| standing.intervals(),
            report::StudyKind::Field,
        ))
    }
}
