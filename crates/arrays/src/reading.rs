//! The account of a file: what was read from it, and what was not.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::Precision;
use crate::error::quoted;
use crate::identity::{Lead, Task};
use crate::input::{Content, Input, Space};
use crate::labels::label::Label;
use crate::roles::numbered::abridged;
use crate::store::is_same_file;

/// What was read from one source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The file, folder or pattern.
    pub path: PathBuf,
    /// The file's names for what holds the values: its columns or variables.
    pub names: Vec<String>,
    /// A forecast's parameters, in the order of [`Forecast::Parameters`](crate::Forecast).
    pub parameters: Vec<String>,
    /// The level of each parameter, rising, if the file says that they are quantiles.
    pub levels: Vec<f64>,
    /// Whether some observation was the name of one of [`Source::categories`](crate::Source).
    pub has_named_outcomes: bool,
    /// How the values are stored: one for each parameter, or else one for all.
    pub precisions: Vec<Precision>,
    /// The names in words, such as `columns "m1" to "m51"`.
    pub origin: String,
    /// The cases, their time and the locations in words.
    pub extent: String,
    /// Whether it is a climatology that gains by the observations next to the verifying one.
    pub holds_neighbours: bool,
}

impl Reading {
    pub(crate) fn new(input: &Input) -> Self {
        let content = &input.content;
        Self {
            path: input.path.clone(),
            names: content.used.clone(),
            parameters: content.parameters.clone(),
            precisions: content.precisions.clone(),
            levels: content.levels.clone(),
            has_named_outcomes: content.has_named_outcomes,
            holds_neighbours: content.holds_neighbours,
            origin: match (&content.used[..], &content.entries[..]) {
                ([], _) => content.made_of.clone().unwrap_or("the array".into()),
                (used, _) if input.files.len() > 1 => {
                    format!("{} of {} files", named(content, used), input.files.len())
                }
                (used, []) => named(content, used),
                (used, entries) => format!("{} at {}", named(content, used), abridged(entries)),
            },
            extent: match input.purpose.is_map() {
                _ if input.is_baseline() => counted(input.cases.count, "case"),
                true => locations(&input.space),
                false => extent(input),
            },
        }
    }
}

fn named(content: &Content, names: &[String]) -> String {
    let plural = if names.len() == 1 { "" } else { "s" };
    format!("{}{plural} {}", content.kind, abridged(names))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn locations(space: &Space) -> String {
    let sides: Vec<_> = (space.axes())
        .map(|axis| format!("{} {}", axis.len, quoted(&axis.name)))
        .collect();
    match space {
        Space::Series => "one location".into(),
        Space::Sites(axis) if axis.labels.is_some() => {
            format!("{} in {}", counted(axis.len, "site"), quoted(&axis.name))
        }
        Space::Sites(axis) => counted(axis.len, "site"),
        Space::Grid(_) => format!("a grid of {}", sides.join(" × ")),
    }
}

fn extent(Input { cases, space, .. }: &Input) -> String {
    let keys = cases.keys.iter().map(|key| &key.axis);
    let key_names: Vec<_> = keys.clone().map(|axis| quoted(&axis.name)).collect();
    let (key_names, first) = (key_names.join(" and "), &cases.keys[0].axis);
    let mut matching = match first.labels.as_deref() {
        None => "taken in order".to_owned(),
        Some([Label::Date(_), ..]) => {
            format!("each at the time {key_names}{}", cases.calendar.remark())
        }
        Some(_) => format!("matched by {key_names}"),
    };
    let lead = cases.matched_lead().map(Lead::name);
    let further = Vec::from_iter(
        lead.into_iter()
            .chain(cases.tasks.iter().map(Task::name))
            .map(quoted),
    );
    if !further.is_empty() {
        matching += &format!(", by {}", further.join(" and "));
    }
    let count = counted(cases.count, "case");
    format!("{count} at {}, {matching}", locations(space))
}

/// Names the numbers in a file that no source reads.
pub(crate) fn note_ignored(input: &Input, readings: &[Reading]) -> Option<String> {
    let sharing: HashSet<_> = (readings.iter())
        .filter(|other| is_same_file(&other.path, &input.path))
        .flat_map(|other| &other.names)
        .collect();
    let mut ignored = input.content.unused.clone();
    ignored.retain(|name| !sharing.contains(name) && input.cases.task(name).is_none());
    let verb = if ignored.len() == 1 { "is" } else { "are" };
    (!ignored.is_empty()).then(|| format!("the {} {verb} ignored", named(&input.content, &ignored)))
}
