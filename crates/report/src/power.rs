//! What a row of `power.csv` says: by resampling where it has that, and else by the formula.

use tables::Row;

use crate::schema::{Cells as _, Column};

pub(crate) struct Power {
    pub(crate) effect: Option<f64>,
    pub(crate) cases_needed: Option<f64>,
    pub(crate) is_heavy_tailed: bool,
}

impl Power {
    pub(crate) fn scores_better(&self) -> bool {
        self.effect.is_some_and(|effect| effect < 0.0)
    }

    pub(crate) fn of(row: Row) -> Self {
        Self {
            effect: row.value(Column::Effect),

            cases_needed: row
                .value(Column::ResampledCasesNeeded)
                .or(row.value(Column::CasesNeeded)),
            is_heavy_tailed: row.label(Column::HeavyTailed) == "true",
        }
    }
}
