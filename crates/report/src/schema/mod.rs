//! The result tables, as their writers, `check` and the report all know them.

mod column;
mod stem;

use std::borrow::Cow;

pub use column::{Column, Holds};
pub use stem::Stem;
use tables::{Row, Table};

use crate::StudyKind;

/// What a test says of two forecasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The second has the significantly lower mean score.
    SecondBetter,
    /// The first has.
    FirstBetter,
    /// Neither has.
    NotSignificant,
    /// Their scores agree in every case.
    Identical,
    /// A caveat voids the comparison.
    NotComparable,
    /// There is one case, or an infinite score.
    Undefined,
}

impl Verdict {
    pub(crate) const ALL: [Self; 6] = [
        Self::SecondBetter,
        Self::FirstBetter,
        Self::NotSignificant,
        Self::Identical,
        Self::NotComparable,
        Self::Undefined,
    ];

    /// The one in a `column` of verdicts, unless the cell is empty.
    pub(crate) fn of(row: Row, column: Column) -> Option<Self> {
        let name = row.label(column);
        Self::ALL.into_iter().find(|verdict| verdict.name() == name)
    }

    /// Its text in the files.
    pub fn name(self) -> &'static str {
        match self {
            Self::SecondBetter => "second better",
            Self::FirstBetter => "first better",
            Self::NotSignificant => "not significant",
            Self::Identical => "identical",
            Self::NotComparable => "not comparable",
            Self::Undefined => "undefined",
        }
    }
}

/// Reads a row by the schema.
pub trait Cells<'a> {
    /// `None` if the cell is empty.
    fn value(self, column: Column) -> Option<f64>;
    /// The cell as text.
    fn label(self, column: Column) -> Cow<'a, str>;
    /// Of a row of tests.
    fn verdict(self) -> Option<Verdict>;
}

impl<'a> Cells<'a> for Row<'a> {
    fn value(self, column: Column) -> Option<f64> {
        self.number(column.name())
    }

    fn label(self, column: Column) -> Cow<'a, str> {
        self.text(column.name())
    }

    fn verdict(self) -> Option<Verdict> {
        Verdict::of(self, Column::Verdict)
    }
}

fn require(table: &Table, columns: &[Column]) -> Result<(), tables::Error> {
    table.require(&Vec::from_iter(columns.iter().map(|column| column.name())))
}

/// Checks that a table which a study of this kind stored has lost no column.
///
/// # Errors
///
/// Names the first that is missing.
pub fn check_complete(table: &Table, kind: StudyKind) -> Result<(), tables::Error> {
    Stem::of(table).map_or(Ok(()), |stem| require(table, &stem.first_columns(kind)))
}

/// Checks what is there, so that a damaged cell is never drawn as a gap.
pub(crate) fn check(table: &Table) -> Result<(), tables::Error> {
    let Some(stem) = Stem::of(table) else {
        return Ok(());
    };
    require(table, stem.essentials())?;
    let mut columns = table
        .columns()
        .iter()
        .filter_map(|name| Column::named(name));
    columns.try_for_each(|column| match column.holds() {
        Holds::Score | Holds::Number => table.require_numbers(&[column.name()]),
        Holds::Verdict => {
            let mut words = Vec::from(Verdict::ALL.map(Verdict::name));
            // A pair without the reference has no verdict against it, and a map has untested points.
            let may_be_empty = column == Column::VerdictReference || stem == Stem::Maps;
            words.extend(may_be_empty.then_some(""));
            table.require_one_of(column.name(), &words)
        }
        Holds::Key | Holds::Text => Ok(()),
    })
}
