//! A study's cases themselves, for a score that it does not have.

use std::ops::ControlFlow;

use scores::{Ensemble, Field};

use super::Plan;
use crate::Result;
use crate::config::Node;

/// An observation, and the ensembles that are scored against it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Issue {
    /// Each swept key with its value, as the tables spell it.
    pub setting: Vec<(String, String)>,
    /// From 1 in each setting, as in `cases.csv`.
    pub number: usize,
    /// The case's name.
    pub label: String,
    /// The observation.
    pub observed: Field,
    /// By name, after any reordering and dressing. A forecast without members is left out.
    pub ensembles: Vec<(String, Ensemble)>,
}

impl Plan {
    /// Gives `visit` each case that has an observation, in order, until it breaks.
    ///
    /// # Errors
    /// If a case cannot be made, or the study is one of kernel widths, which has no forecasts.
    pub fn visit_cases(&self, mut visit: impl FnMut(Issue) -> ControlFlow<()>) -> Result<()> {
        for point in &self.points {
            let engine = point.study.start()?;
            let spell = |(key, value): &(String, Node)| (key.clone(), value.spelling());
            for case in 0..point.study.cases() {
                if let Some(mut issue) = engine.issue(case)? {
                    issue.setting = point.values.iter().map(spell).collect();
                    if visit(issue).is_break() {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
