//! The tables of a study, sorted by setting, with the labels and colours of what they name.

use std::collections::HashMap;

use figures::{Colour, Style};
use tables::{Row, Table};

use crate::comparison::Comparison;
use crate::rows::{Index, by_column, distinct, grouped};
use crate::schema::{Cells as _, Column, Stem};
use crate::wording::in_words;
use crate::{Presentation, StudyKind};

/// More forecasts than these are shown by rank, since their lines and bands would hide each other.
const FEW_FORECASTS: usize = 6;

pub(crate) struct Study<'a> {
    pub(crate) presentation: &'a Presentation,
    pub(crate) tables: &'a [Table],
    /// One for each combination of the swept keys; exactly one without a sweep.
    pub(crate) settings: Vec<Setting<'a>>,
    pub(crate) scores: Vec<Item>,
    pub(crate) forecasts: Vec<Item>,
    pub(crate) reference: Item,
}

/// A score or a forecast.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) name: String,
    pub(crate) label: String,
    pub(crate) style: Style,
}

pub(crate) struct Setting<'a> {
    /// The value of each swept key.
    pub(crate) values: Vec<String>,
    /// Such as "design.members = 5"; empty without a sweep.
    pub(crate) label: String,
    /// The same for figures: "Members = 5".
    pub(crate) title: String,
    pub(crate) comparison: Comparison<'a>,
    rows: HashMap<Stem, Vec<Row<'a>>>,
}

impl<'a> Setting<'a> {
    pub(crate) fn rows(&self, table: Stem) -> &[Row<'a>] {
        self.rows.get(&table).map_or(&[], Vec::as_slice)
    }
}

impl<'a> Study<'a> {
    pub(crate) fn new(presentation: &'a Presentation, tables: &'a [Table]) -> Self {
        let forecasts = forecasts(presentation, tables);
        let reference = forecasts.get(reference_among(&forecasts, presentation));
        let reference = reference.cloned().unwrap_or_else(|| unlisted(""));
        Self {
            presentation,
            tables,
            settings: settings(&presentation.sweep, tables, &reference.name),
            scores: scores(presentation, tables),
            forecasts,
            reference,
        }
    }

    pub(crate) fn is_data(&self) -> bool {
        self.presentation.kind == StudyKind::Data
    }

    /// Whether it is shown as a leaderboard and scorecards. A simulation keeps the order of its
    /// config, in which its forecasts grow more wrong.
    pub(crate) fn has_leaderboard(&self) -> bool {
        self.is_data()
            && self.forecasts.len() > FEW_FORECASTS
            && self.has_values(Stem::Summary, Column::Rank)
    }

    /// Whether some row has a value in a `column` that an earlier release did not write.
    pub(crate) fn has_values(&self, table: Stem, column: Column) -> bool {
        self.rows(table).any(|row| row.value(column).is_some())
    }

    /// The forecasts from the best by `score`, and last those without a rank.
    pub(crate) fn by_rank(&self, setting: &Setting, score: &str) -> Vec<&Item> {
        let rank = |forecast: &&Item| {
            let rank = setting
                .comparison
                .number(score, &forecast.name, Column::Rank);
            rank.map_or(usize::MAX, |rank| rank as usize)
        };
        let mut forecasts = Vec::from_iter(&self.forecasts);
        forecasts.sort_by_cached_key(rank);
        forecasts
    }

    /// The name of each group of cases, and how the forecasts fare in it.
    pub(crate) fn groups<'s>(&self, setting: &Setting<'s>) -> Vec<(String, Comparison<'s>)> {
        let tests = Index::new(setting.rows(Stem::GroupTests), [Column::Group]);
        let by_group = by_column(setting.rows(Stem::Groups), Column::Group).into_iter();
        by_group
            .map(|(name, rows)| {
                let comparison =
                    Comparison::new(&rows, tests.all([&name]), &[], &self.reference.name);
                (name.into_owned(), comparison)
            })
            .collect()
    }

    /// What the cases are grouped by.
    pub(crate) fn group_key(&self) -> &str {
        self.presentation.group_by.as_deref().unwrap_or("group")
    }

    pub(crate) fn is_kernel_width(&self) -> bool {
        self.presentation.kind == StudyKind::KernelWidth
    }

    pub(crate) fn score(&self, name: &str) -> Item {
        find(&self.scores, name)
    }

    pub(crate) fn forecast(&self, name: &str) -> Item {
        find(&self.forecasts, name)
    }

    /// The score, diagnostic or forecast that `row` names in `column`.
    pub(crate) fn item(&self, row: Row, column: Column) -> Item {
        let name = row.label(column);
        match column {
            Column::Score | Column::Score1 | Column::Score2 => self.score(&name),
            Column::Diagnostic => self.diagnostic(&name),
            _ => self.forecast(&name),
        }
    }

    pub(crate) fn diagnostic(&self, name: &str) -> Item {
        let mut diagnostics = self.presentation.diagnostics.iter();
        let listed = diagnostics.find(|listed| listed.name == name && !listed.label.is_empty());
        Item {
            label: listed.map_or(name, |listed| &listed.label).to_owned(),
            ..unlisted(name)
        }
    }

    /// The settings at which `table` has rows.
    pub(crate) fn settings_with(&self, table: Stem) -> impl Iterator<Item = &Setting<'a>> {
        self.settings
            .iter()
            .filter(move |at| !at.rows(table).is_empty())
    }

    /// The rows of `table` at all settings.
    pub(crate) fn rows(&self, table: Stem) -> impl Iterator<Item = &Row<'a>> {
        self.settings.iter().flat_map(move |at| at.rows(table))
    }

    /// One for each setting.
    pub(crate) fn comparisons(&self) -> Vec<&Comparison<'a>> {
        self.settings.iter().map(|at| &at.comparison).collect()
    }

    /// The forecasts other than the reference, or the reference if it is alone.
    pub(crate) fn contenders(&self) -> Vec<&Item> {
        let is_contender =
            |forecast: &&Item| self.forecasts.len() == 1 || forecast.name != self.reference.name;
        self.forecasts.iter().filter(is_contender).collect()
    }
}

pub(crate) fn labels<'a>(items: impl IntoIterator<Item = &'a Item>) -> Vec<String> {
    items.into_iter().map(|item| item.label.clone()).collect()
}

/// "key = value, key = value".
pub(crate) fn setting_label<'a>(
    pairs: impl Iterator<Item = (&'a String, &'a String)>,
    spell: fn(&str) -> String,
) -> String {
    Vec::from_iter(pairs.map(|(key, value)| format!("{} = {value}", spell(key)))).join(", ")
}

fn find(items: &[Item], name: &str) -> Item {
    let found = items.iter().find(|item| item.name == name);
    found.cloned().unwrap_or_else(|| unlisted(name))
}

fn unlisted(name: &str) -> Item {
    Item {
        name: name.to_owned(),
        label: name.to_owned(),
        style: Style::plain(Colour::GREY),
    }
}

fn scores(presentation: &Presentation, tables: &[Table]) -> Vec<Item> {
    let listed = presentation
        .scores
        .iter()
        .map(|score| (&score.name, &score.label));
    let mut scores = items(listed, tables, Column::Score);
    for (item, score) in scores.iter_mut().zip(&presentation.scores) {
        if !score.proper {
            item.label += " (improper)";
        }
    }
    scores
}

/// The first forecast stands in for a reference that is not among them.
fn reference_among(forecasts: &[Item], presentation: &Presentation) -> usize {
    let is_reference = |item: &Item| item.name == presentation.reference;
    forecasts.iter().position(is_reference).unwrap_or(0)
}

/// The reference is grey among the others, which take the colours in order.
fn forecasts(presentation: &Presentation, tables: &[Table]) -> Vec<Item> {
    let listed = presentation
        .forecasts
        .iter()
        .map(|forecast| (&forecast.name, &forecast.label));
    let mut forecasts = items(listed, tables, Column::Forecast);
    if forecasts.len() > 1 {
        let reference = reference_among(&forecasts, presentation);
        for (index, forecast) in forecasts.iter_mut().enumerate().skip(reference) {
            forecast.style = Style::nth(index.saturating_sub(1));
        }
        forecasts[reference].style.colour = Colour::GREY;
    }
    forecasts
}

/// The listed items, then any others that the summary names in `column`.
fn items<'a>(
    listed: impl Iterator<Item = (&'a String, &'a String)>,
    tables: &[Table],
    column: Column,
) -> Vec<Item> {
    let labelled = listed.map(|(name, label)| (name, if label.is_empty() { name } else { label }));
    let mut named = Vec::from_iter(labelled.map(|(name, label)| (name.clone(), label.clone())));
    let summary = tables
        .iter()
        .filter(|table| Stem::of(table) == Some(Stem::Summary))
        .flat_map(Table::rows);
    for name in distinct(summary.map(|row| row.label(column))) {
        if !name.is_empty() && named.iter().all(|(known, _)| *known != name) {
            named.push((name.to_string(), name.to_string()));
        }
    }
    let item = |(index, (name, label)): (usize, &(String, String))| {
        let is_ambiguous = named.iter().filter(|(_, other)| other == label).count() > 1;
        let label = if is_ambiguous {
            format!("{label} ({name})")
        } else {
            label.clone()
        };
        Item {
            name: name.clone(),
            label,
            style: Style::nth(index),
        }
    };
    named.iter().enumerate().map(item).collect()
}

fn settings<'a>(sweep: &[String], tables: &'a [Table], reference: &str) -> Vec<Setting<'a>> {
    let values =
        |row: &Row| -> Vec<String> { sweep.iter().map(|key| row.text(key).into_owned()).collect() };
    let mut known: Vec<_> = tables
        .iter()
        .filter_map(|table| Some((Stem::of(table)?, table)))
        .collect();
    known.retain(|(stem, _)| *stem != Stem::Cases);
    // The summary has every setting, so it fixes their order.
    known.sort_by_key(|(stem, _)| *stem != Stem::Summary);
    let parts = known.into_iter().flat_map(|(stem, table)| {
        grouped(table.rows(), values)
            .into_iter()
            .map(move |(values, rows)| (values, stem, rows))
    });
    let setting = |(values, parts): (Vec<String>, Vec<(_, Stem, Vec<Row<'a>>)>)| {
        let rows: HashMap<_, _> = parts
            .into_iter()
            .map(|(_, table, rows)| (table, rows))
            .collect();
        let of = |table| rows.get(&table).map_or(&[][..], Vec::as_slice);
        let given = sweep.iter().zip(&values).filter(|pair| !pair.1.is_empty());
        let [summary, tests, power] = [Stem::Summary, Stem::Tests, Stem::Power].map(of);
        Setting {
            label: setting_label(given.clone(), str::to_owned),
            title: setting_label(given, in_words),
            comparison: Comparison::new(summary, tests, power, reference),
            values,
            rows,
        }
    };
    grouped(parts, |(values, ..)| values.clone())
        .into_iter()
        .map(setting)
        .collect()
}
