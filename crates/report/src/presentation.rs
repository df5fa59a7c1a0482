//! What a report needs to know beyond the tables.
//!
//! These types are plain records that may gain fields: outside this crate, fill them with
//! [`record!`](crate::record).

use serde::{Deserialize, Serialize};

/// A struct literal for the records of a [`Presentation`], which stays valid as they gain fields.
///
/// ```
/// let title = "Anisotropy".to_owned();
/// let about = report::record!(report::Presentation { title, ..Default::default() });
/// assert!(about.scores.is_empty());
/// ```
#[macro_export]
macro_rules! record {
    ($record:path { $($field:ident $(: $value:expr)?,)+ ..$base:expr }) => {{
        let mut record: $record = $base;
        $(record.$field = $crate::record!(@value $field $($value)?);)+
        record
    }};
    ($record:path { $($field:ident $(: $value:expr)?),+ $(,)? }) => {
        $crate::record!($record { $($field $(: $value)?,)+ ..Default::default() })
    };
    (@value $field:ident) => { $field };
    (@value $field:ident $value:expr) => { $value };
}

/// How to present a study. Stored beside the tables, it lets the report be redrawn from files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Presentation {
    /// The kind of study.
    pub kind: StudyKind,
    /// The heading of the report.
    pub title: String,
    /// Facts about the design, each a name and a value.
    pub design: Vec<(String, String)>,
    /// What was read from each file, as sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub readings: Vec<String>,
    /// For each forecast from a file, how much of it was scored, and why the rest was not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub matches: Vec<String>,
    /// Why the scores may not mean what the user thinks, as sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Omissions, undefined scores and other remarks, as sentences.
    pub notes: Vec<String>,
    /// The resolved config, as TOML.
    pub config: String,
    /// The name of the forecast that the others are compared with.
    pub reference: String,
    /// How the tests allow for the number of pairs.
    #[serde(skip_serializing_if = "Adjustment::is_default")]
    pub adjustment: Adjustment,
    /// The forecasts, in the order that fixes their colours.
    pub forecasts: Vec<Forecast>,
    /// The scores.
    pub scores: Vec<Score>,
    /// The figures of scores to draw. Without any, one figure shows every score.
    pub figures: Vec<Figure>,
    /// The calibration diagnostics.
    pub diagnostics: Vec<Diagnostic>,
    /// The swept keys, each a column of every table.
    pub sweep: Vec<String>,
    /// What the cases are grouped by.
    pub group_by: Option<String>,
    /// How to lay out maps.
    pub map_axes: MapAxes,
    /// The kernel width that a kernel-width study tries to recover.
    pub true_width: Option<f64>,
    /// Pairs of scores whose estimates of the width are plotted against each other, x first.
    pub pairs: Vec<(String, String)>,
}

/// The kinds of study.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StudyKind {
    /// Simulated random fields.
    #[default]
    Field,
    /// Forecasts and observations from files.
    Data,
    /// Optimum score estimation of a kernel width.
    KernelWidth,
}

/// The ways to allow for many tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Adjustment {
    /// Holm's, which bounds the chance of any false verdict.
    #[default]
    Holm,
    /// Benjamini and Hochberg's, which bounds the false discovery rate.
    Fdr,
}

impl Adjustment {
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// A forecast.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Forecast {
    /// Its name in the tables.
    pub name: String,
    /// Its text in figures; the name if empty.
    pub label: String,
    /// What it is, in a phrase.
    pub description: String,
    /// Its name before expansion, which it shares with the rest of its series.
    pub series: String,
    /// The keys that its series is expanded over, with their values here.
    pub parameters: Vec<(String, f64)>,
    /// The keys in which it differs from the truth: its kind of error.
    pub differs_in: Vec<String>,
}

/// A score.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Score {
    /// Its name in the tables.
    pub name: String,
    /// Its text in figures; the name if empty.
    pub label: String,
    /// Whether its rule is proper, as it is by default. Improper rules are marked.
    pub proper: bool,
    /// Its label or name before expansion, if it is one of a series.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub series: String,
    /// The keys that its series is expanded over, with their values here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<(String, String)>,
}

impl Default for Score {
    fn default() -> Self {
        Self {
            name: String::new(),
            label: String::new(),
            proper: true,
            series: String::new(),
            parameters: Vec::new(),
        }
    }
}

/// A figure of some of the scores.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Figure {
    /// The stem of its files, once made safe.
    pub name: String,
    /// A heading above the panels.
    pub title: Option<String>,
    /// The names of its scores, with patterns already expanded.
    pub scores: Vec<String>,
    /// How the scores are drawn.
    pub kind: FigureKind,
    /// Whether the panels share their y axis.
    pub axis: Axis,
    /// The x axis of a curve: a swept key, or a parameter of a series of forecasts or, for
    /// rejections, of scores.
    pub against: Option<String>,
}

/// The ways to draw scores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FigureKind {
    /// A panel per score and a box per forecast. Intervals stand in where there are no
    /// repetitions, and curves in a sweep.
    #[default]
    Box,
    /// The scores along the x axis, and a line per forecast.
    Profile,
    /// A key along the x axis, and a line per score.
    Curve,
    /// How often one repetition finds a forecast worse and better than the reference, along a key.
    Rejections,
    /// The groups of cases along the x axis, and a line per forecast.
    Groups,
}

/// Whether the panels of a figure share their y axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Axis {
    /// Shared unless that would flatten a panel.
    #[default]
    Auto,
    /// One axis for all panels.
    Shared,
    /// An axis for each panel.
    Free,
}

/// A calibration diagnostic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Its name in the tables.
    pub name: String,
    /// Its text in figures; the name if empty.
    pub label: String,
}

/// How to lay out maps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct MapAxes {
    /// The name of the coordinate in column `x`; "x" if empty.
    pub x: String,
    /// The name of the coordinate in column `y`; "y" if empty.
    pub y: String,
    /// Whether `x` runs up the page, as latitude does.
    pub x_vertical: bool,
    /// Whether the locations are scattered stations and not the cells of a grid.
    pub stations: bool,
}
