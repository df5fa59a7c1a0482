//! What can go wrong in making an ensemble.

use distributions::check::Invalid;

/// Why a map or an ensemble could not be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range or NaN.
    #[error("`{name}` is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed, in words that follow "must be".
        allowed: &'static str,
    },
    /// An orbit has left the attractor for good.
    #[error("an orbit from the start {start:?} escapes to infinity at step {step}")]
    Escaped {
        /// The start as it was given, before any perturbation.
        start: [f64; 2],
        /// The first step from which the orbit can only grow; 0 is the start itself.
        step: usize,
    },
    /// The ensemble cannot be dressed, as with a width that is not positive.
    #[error(transparent)]
    Dressing(#[from] distributions::Error),
}

impl Error {
    /// The parameter at fault, where one can be singled out.
    pub fn parameter(&self) -> Option<&str> {
        match self {
            Self::InvalidParameter { name, .. } => Some(name),
            _ => None,
        }
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::InvalidParameter {
            name: invalid.name,
            value: invalid.value,
            allowed: invalid.allowed,
        }
    }
}
