//! Why a study could not be planned or run.

use std::fmt::Display;
use std::path::Path;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a study could not be planned or run. The text is ready to show to a user.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The config, an argument or an input file is wrong.
    #[error("{0}")]
    Input(String),
    /// The input is sound, but the work could not be done.
    #[error("{0}")]
    Failed(String),
    /// The [`Observer`](crate::Observer) asked to stop. A run into a folder can be resumed.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn failed(error: impl Display) -> Self {
        Self::Failed(error.to_string())
    }

    pub(crate) fn unreadable(path: &Path, error: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {error}", path.display()))
    }

    /// Adds a last line.
    pub(crate) fn noting(self, note: &str) -> Self {
        match self {
            Self::Input(text) => Self::Input(format!("{text}\n{note}")),
            Self::Failed(text) => Self::Failed(format!("{text}\n{note}")),
            Self::Cancelled => self,
        }
    }

    pub(crate) fn unwritable(path: &Path, error: impl Display) -> Self {
        Self::Failed(format!("cannot write {}: {error}", path.display()))
    }
}

impl From<arrays::Error> for Error {
    fn from(error: arrays::Error) -> Self {
        Self::Input(error.to_string())
    }
}
