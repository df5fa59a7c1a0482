//! Figures and an HTML report from the tables of a study.

mod presentation;

pub use presentation::{
    Axis, Diagnostic, Figure, FigureKind, Forecast, MapAxes, Presentation, Score, StudyKind,
};
use tables::Table;

/// Why a report could not be made.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A table is damaged.
    Table(tables::Error),
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self::Table(error) = self;
        error.fmt(formatter)
    }
}

impl std::error::Error for Error {}

/// The figures and the report, as relative paths with their contents.
///
/// # Errors
///
/// If a table is damaged.
pub fn render(_: &Presentation, _: &[Table]) -> Result<Vec<(String, Vec<u8>)>, Error> {
    Ok(vec![("report.html".into(), b"<!doctype html>\n".to_vec())])
}

/// The summary table, aligned for a terminal.
pub fn summary_text(_: &Presentation, _: &[Table]) -> String {
    String::new()
}
