//! What went wrong, as data. It becomes text only where it leaves the crate, as an [`Error`].

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::Error;
use crate::config::Origin;

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

/// Why a study could not be planned, or a case could not be given.
#[derive(Clone, Debug)]
pub struct Fault {
    kind: FaultKind,
    key: Option<String>,
    cause: Box<Cause>,
    /// Last lines.
    notes: Vec<String>,
}

/// Where the remedy for a [`Fault`] lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// In the config.
    Config,
    /// In the data, or in the keys that say how to read them.
    Data,
    /// In a file that is absent or damaged.
    Unreadable,
    /// In none of those: the work itself failed.
    Failure,
}

#[derive(Clone, Debug)]
enum Cause {
    Written {
        origin: Arc<Origin>,
        span: Range<usize>,
        message: String,
    },
    InFile(arrays::Error),
    Unplaced(String),
}

impl Fault {
    fn new(kind: FaultKind, cause: Cause) -> Self {
        Self {
            kind,
            key: None,
            cause: Box::new(cause),
            notes: Vec::new(),
        }
    }

    /// The values given are wrong.
    pub fn data(why: impl Display) -> Self {
        Self::new(FaultKind::Data, Cause::Unplaced(why.to_string()))
    }

    /// The input is sound, but the work could not be done.
    pub fn failure(why: impl Display) -> Self {
        Self::new(FaultKind::Failure, Cause::Unplaced(why.to_string()))
    }

    pub(crate) fn written(
        origin: &Arc<Origin>,
        span: Range<usize>,
        key: Option<&str>,
        message: impl Display,
    ) -> Self {
        let cause = Cause::Written {
            origin: origin.clone(),
            span,
            message: message.to_string(),
        };
        Self {
            key: key.map(str::to_owned),
            ..Self::new(FaultKind::Config, cause)
        }
    }

    pub(crate) fn noting(mut self, note: String) -> Self {
        self.notes.push(note);
        self
    }

    /// Where the remedy lies.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// What is wrong, without the lines of the config.
    pub fn message(&self) -> String {
        match &*self.cause {
            Cause::Written { message, .. } | Cause::Unplaced(message) => message.clone(),
            Cause::InFile(error) => error.to_string(),
        }
    }

    /// The config's key at fault.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The config or data file at fault.
    pub fn file(&self) -> Option<&Path> {
        match &*self.cause {
            Cause::Written { origin, .. } => Some(Path::new(&origin.name)),
            Cause::InFile(error) => error.path(),
            Cause::Unplaced(_) => None,
        }
    }

    /// The config's line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        let Cause::Written { origin, span, .. } = &*self.cause else {
            return None;
        };
        let before = origin.text.bytes().take(span.start);
        Some(1 + before.filter(|&byte| byte == b'\n').count())
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.cause {
            Cause::Written {
                origin,
                span,
                message,
            } => f.write_str(&origin.quote(span, message))?,
            Cause::InFile(error) => error.fmt(f)?,
            Cause::Unplaced(message) => f.write_str(message)?,
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n{note}"))
    }
}

impl std::error::Error for Fault {}

impl From<arrays::Error> for Fault {
    fn from(error: arrays::Error) -> Self {
        let kind = if error.is_unreadable() {
            FaultKind::Unreadable
        } else {
            FaultKind::Data
        };
        Self::new(kind, Cause::InFile(error))
    }
}

impl From<scores::Error> for Fault {
    fn from(error: scores::Error) -> Self {
        Self::data(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault.kind {
            FaultKind::Failure => Self::Failed(fault.to_string()),
            _ => Self::Input(fault.to_string()),
        }
    }
}
