//! What a row of `power.csv` says: by resampling where it has that, and else by the formula.

use tables::Row;

pub(crate) struct Power {
    pub(crate) effect: Option<f64>,
    pub(crate) power: Option<f64>,
    pub(crate) cases_needed: Option<f64>,
    pub(crate) is_heavy_tailed: bool,
}

impl Power {
    pub(crate) fn of(row: Row) -> Self {
        Self {
            effect: row.number("effect"),
            power: row.number("resampled_power").or(row.number("power")),
            cases_needed: row
                .number("resampled_cases_needed")
                .or(row.number("cases_needed")),
            is_heavy_tailed: row.text("heavy_tailed") == "true",
        }
    }
}
