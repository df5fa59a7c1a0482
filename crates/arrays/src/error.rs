//! The one error type: a file, a place in it, and what to do.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// The result of reading or matching files.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why files cannot be read or matched, worded for the person who supplied them.
#[derive(Clone, Debug)]
pub struct Error {
    path: Option<PathBuf>,
    place: Option<String>,
    message: String,
    is_unreadable: bool,
}

impl Error {
    /// The file at fault, where one can be singled out.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether the file is absent or damaged, so that no setting can help.
    pub fn is_unreadable(&self) -> bool {
        self.is_unreadable
    }

    pub(crate) fn in_the_bytes(self) -> Self {
        Self {
            is_unreadable: true,
            ..self
        }
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            path: None,
            place: None,
            message: message.into(),
            is_unreadable: false,
        }
    }

    /// Names the place, unless a more precise one is known already.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Adds the way out to a message that has none.
    pub(crate) fn advising(mut self, advice: &str) -> Self {
        self.message = format!("{}; {advice}", self.message);
        self
    }

    /// Adds a further way out.
    pub(crate) fn or_else_try(mut self, advice: &str) -> Self {
        self.message = format!("{}. {advice}", self.message);
        self
    }

    /// Wraps a decoder's own complaint.
    pub(crate) fn damaged(cause: impl Display) -> Self {
        Self::new(format!(
            "the file is truncated or damaged ({cause}); copy or save it again"
        ))
        .in_the_bytes()
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, &self.place) {
            (Some(path), Some(place)) => write!(f, "{}, {place}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some(place)) => write!(f, "{place}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

pub(crate) trait InFile {
    /// Names the file in the error, if there is one and it names none yet.
    fn in_file(self, path: &Path) -> Self;
}

impl<T> InFile for Result<T> {
    fn in_file(self, path: &Path) -> Self {
        self.map_err(|error| error.in_file(path))
    }
}

/// Builds an [`Error`] from a format string.
macro_rules! error {
    ($($message:tt)*) => { $crate::Error::new(format!($($message)*)) };
}

/// Returns an [`Error`] built from a format string.
macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::error!($($message)*)) };
}

pub(crate) use {bail, error};

/// Quotes the first few items, for a message.
pub(crate) fn listing<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items.by_ref().take(SHOWN).map(quoted).collect();
    if items.next().is_some() {
        shown.push("...".into());
    }
    if shown.is_empty() {
        "none".into()
    } else {
        shown.join(", ")
    }
}

/// A [`listing`] that is never cut short, for names that the user can learn nowhere else.
#[cfg(feature = "grib")]
pub(crate) fn whole_listing<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(items.into_iter().map(quoted)).join(", ")
}

/// Quotes text from a file, which may be long or hold control characters.
pub(crate) fn quoted(text: impl Display) -> String {
    let text = text.to_string();
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
