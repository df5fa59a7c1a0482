//! One value of a table.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// A number, some text, or nothing. Cells are equal when they are spelt alike.
///
/// `None` and NaN both become the empty cell, which means "not available".
#[derive(Clone, Debug, Default)]
pub struct Cell(Content);

#[derive(Clone, Debug, Default)]
enum Content {
    #[default]
    Empty,
    Float(f64),
    Count(u64),
    /// A thin, shared pointer: a map has millions of rows that repeat a few names.
    Text(Arc<String>),
}

impl Cell {
    /// The cell that holds nothing.
    pub const EMPTY: Self = Self(Content::Empty);

    /// The cell as text; a float in the shortest form that reads back exactly.
    pub fn text(&self) -> Cow<'_, str> {
        match &self.0 {
            Content::Empty => "".into(),
            Content::Float(value) => spell(*value).into(),
            Content::Count(count) => count.to_string().into(),
            Content::Text(text) => Cow::Borrowed(text),
        }
    }

    /// The number that the cell holds or spells. It may be infinite, and is never NaN.
    pub fn number(&self) -> Option<f64> {
        match &self.0 {
            Content::Empty => None,
            Content::Float(value) => Some(*value),
            Content::Count(count) => Some(*count as f64),
            Content::Text(text) => text.parse().ok().filter(|value: &f64| !value.is_nan()),
        }
    }

    /// Whether the cell was given as text, even if that spells a number.
    pub fn is_text(&self) -> bool {
        matches!(self.0, Content::Text(_))
    }

    /// Whether the cell was given as a whole number.
    pub fn is_count(&self) -> bool {
        matches!(self.0, Content::Count(_))
    }

    /// Whether the cell holds nothing.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Content::Empty)
    }

    /// The cell spelt `text`, held as a float where that loses nothing.
    pub(crate) fn read(text: &str) -> Self {
        match text.parse::<f64>() {
            Ok(value) if !value.is_nan() && spell(value) == text => value.into(),
            _ => text.into(),
        }
    }

    /// Gives up this cell's copy of its text if `other` holds the same.
    pub(crate) fn share_text_with(&mut self, other: &Self) {
        if let (Content::Text(own), Content::Text(same)) = (&mut self.0, &other.0)
            && own == same
        {
            *own = Arc::clone(same);
        }
    }
}

fn spell(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.text() == other.text()
    }
}

impl Eq for Cell {}

impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.text())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() {
            Self::EMPTY
        } else {
            Self(Content::Text(text.into()))
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_nan() {
            Self::EMPTY
        } else {
            Self(Content::Float(value))
        }
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self(Content::Count(count))
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl From<bool> for Cell {
    fn from(flag: bool) -> Self {
        flag.to_string().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::EMPTY, Into::into)
    }
}
