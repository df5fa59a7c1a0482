//! Why a report could not be made.

use std::fmt;

/// Why a report could not be made.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A table is damaged.
    Table(tables::Error),
}

impl From<tables::Error> for Error {
    fn from(error: tables::Error) -> Self {
        Self::Table(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Table(error) = self;
        error.fmt(formatter)
    }
}

impl std::error::Error for Error {}
