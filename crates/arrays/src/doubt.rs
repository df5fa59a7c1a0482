//! What the user should know about the data, and how much it matters.

use std::fmt::{self, Display};
use std::path::Path;

use crate::labels::names::{self, normalise};

/// A remark on data that can still be scored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Doubt {
    /// What a warning is about. A note, which only informs, has no topic.
    pub topic: Option<Topic>,
    /// A sentence without its full stop.
    pub text: String,
}

/// What a warning is about. Its spelling is the word that ends the warning in [`Ignore`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topic {
    /// The standard names differ.
    Quantity,
    /// The units differ.
    Units,
    /// The heights, depths or pressures differ.
    Level,
    /// The periods that are summed or averaged differ.
    Period,
    /// A spread, a probability or another statistic is scored as a value or a member.
    Statistic,
    /// Rivals differ in their lead, or a forecast has none.
    Lead,
    /// Directions are scored as numbers on a line.
    Direction,
    /// The observations are not the outcomes that the forecast or the rule is about.
    Outcomes,
    /// Missing values of one forecast change the scores of another.
    Missing,
    /// The forecast lies too far from the observations to be of the same thing.
    Plausibility,
    /// A fit has not ended at a minimum that its training cases determine.
    Fit,
    /// The task key of this name differs, or one source lacks it.
    Key(String),
    /// Locations are paired by their order, though they have positions.
    Order,
}

/// The differences that the user says are meant, as in `ignore = ["target"]`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ignore(Vec<String>);

impl Doubt {
    /// A remark that only informs.
    pub fn note(text: impl Into<String>) -> Self {
        Self {
            topic: None,
            text: text.into(),
        }
    }

    /// A remark that a score may not mean what the user thinks.
    pub fn warning(topic: Topic, text: impl Into<String>) -> Self {
        Self {
            topic: Some(topic),
            text: text.into(),
        }
    }

    /// Whether it is a warning, and not a note.
    pub fn is_warning(&self) -> bool {
        self.topic.is_some()
    }

    /// The same remark, with the file that it is about in front.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self {
            text: format!("{}: {}", path.display(), self.text),
            ..self
        }
    }
}

/// The text, and for a warning the way to end it.
impl Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        match &self.topic {
            Some(topic) => write!(f, ". If that is meant, set `ignore = [\"{topic}\"]`"),
            None => Ok(()),
        }
    }
}

impl Topic {
    /// Every topic but the task keys.
    pub(crate) const FIXED: [Self; 12] = [
        Self::Quantity,
        Self::Units,
        Self::Level,
        Self::Period,
        Self::Statistic,
        Self::Lead,
        Self::Direction,
        Self::Outcomes,
        Self::Missing,
        Self::Plausibility,
        Self::Fit,
        Self::Order,
    ];

    /// Whether a word of `ignore` means this topic.
    pub(crate) fn answers_to(&self, word: &str) -> bool {
        normalise(word) == normalise(&self.to_string())
            || match self {
                Self::Units => normalise(word) == "unit",
                Self::Lead => names::LEAD.contains(word),
                Self::Key(name) => names::TARGET.contains(name) && names::TARGET.contains(word),
                Self::Level => names::LEVEL.contains(word),
                _ => false,
            }
    }
}

impl Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Quantity => "quantity",
            Self::Units => "units",
            Self::Level => "level",
            Self::Period => "period",
            Self::Statistic => "statistic",
            Self::Lead => "lead",
            Self::Direction => "direction",
            Self::Outcomes => "outcomes",
            Self::Missing => "missing",
            Self::Plausibility => "plausibility",
            Self::Fit => "fit",
            Self::Order => "order",
            Self::Key(name) => name,
        })
    }
}

impl Ignore {
    /// Whether differences in this topic are meant.
    pub fn covers(&self, topic: &Topic) -> bool {
        self.0.iter().any(|word| topic.answers_to(word))
    }

    /// Whether a remark is still to be shown. A note always is.
    pub fn keeps(&self, doubt: &Doubt) -> bool {
        !doubt.topic.as_ref().is_some_and(|topic| self.covers(topic))
    }

    pub(crate) fn words(&self) -> &[String] {
        &self.0
    }
}

impl FromIterator<String> for Ignore {
    fn from_iter<T: IntoIterator<Item = String>>(words: T) -> Self {
        Self(words.into_iter().collect())
    }
}
