//! What can be wrong with a table.

use std::fmt;

/// A table that cannot be read or used. The message names the file and, where known, the row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    stem: String,
    row: Option<usize>,
    problem: String,
}

impl Error {
    /// `row` counts as a spreadsheet does: the header is row 1.
    pub(crate) fn new(stem: &str, row: Option<usize>, problem: impl Into<String>) -> Self {
        Self {
            stem: stem.to_owned(),
            row,
            problem: problem.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.csv", self.stem)?;
        if let Some(row) = self.row {
            write!(formatter, ", row {row}")?;
        }
        write!(formatter, ": {}", self.problem)
    }
}

impl std::error::Error for Error {}
