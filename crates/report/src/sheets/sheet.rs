//! A table of text, built column by column.

use std::collections::HashMap;

use crate::rows::distinct;

/// The columns of a table. Those that are blank throughout are left out.
#[derive(Default)]
pub(crate) struct Sheet {
    /// A heading above it, or nothing.
    pub(crate) title: String,
    pub(crate) columns: Vec<SheetColumn>,
    /// Per row, the number of its caveat from 1.
    marks: Vec<Option<usize>>,
    caveats: Vec<String>,
    /// Sentences on how to read it.
    pub(crate) explanations: Vec<String>,
    /// Caveats that no single row has.
    pub(super) shared_caveats: Vec<String>,
}

pub(crate) struct SheetColumn {
    pub(crate) heading: String,
    pub(crate) cells: Vec<String>,
    pub(crate) content: Content,
    /// Whether a terminal may leave it out to make room for names.
    pub(crate) is_spare: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// May be cut short to fit.
    Text,
    Numbers,
    Verdicts,
}

impl SheetColumn {
    pub(crate) fn is_numeric(&self) -> bool {
        self.content == Content::Numbers
    }
}

impl Sheet {
    pub(crate) fn height(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    pub(crate) fn text<T: Copy>(
        self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> String,
    ) -> Self {
        let cells = rows.iter().copied().map(cell);
        self.with(heading, cells.collect(), Content::Text)
    }

    pub(crate) fn numeric<T: Copy>(
        self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> Option<String>,
    ) -> Self {
        let cells = rows.iter().map(|&row| cell(row).unwrap_or_default());
        self.with(heading, cells.collect(), Content::Numbers)
    }

    /// A column of numbers that may be left out where room is short.
    pub(super) fn spare<T: Copy>(
        self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> Option<String>,
    ) -> Self {
        let position = self.columns.len();
        let mut sheet = self.numeric(heading, rows, cell);
        if let Some(column) = sheet.columns.get_mut(position) {
            column.is_spare = true;
        }
        sheet
    }

    /// A column of verdicts, each with the number of its caveat if it has one.
    pub(super) fn verdicts<T: Copy>(
        mut self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> (String, Option<String>),
    ) -> Self {
        let (mut cells, caveats): (Vec<_>, Vec<_>) = rows.iter().copied().map(cell).unzip();
        self.caveats = distinct(caveats.iter().flatten().cloned());
        let numbers: HashMap<_, _> = self.caveats.iter().zip(1..).collect();
        self.marks = caveats
            .iter()
            .map(|caveat| numbers.get(caveat.as_ref()?).copied())
            .collect();
        for (cell, mark) in cells.iter_mut().zip(&self.marks) {
            cell.extend(mark.map(|number| format!(" [{number}]")));
        }
        self.with(heading, cells, Content::Verdicts)
    }

    /// The caveats of the first `rows`, each after its number.
    pub(crate) fn footnotes(&self, rows: usize) -> impl Iterator<Item = String> {
        let last = self.marks.iter().take(rows).flatten().max();
        let numbered = (1..=last.copied().unwrap_or(0)).zip(&self.caveats);
        let numbered = numbered.map(|(number, caveat)| format!("[{number}] {caveat}"));
        numbered.chain(self.shared_caveats.iter().cloned())
    }

    pub(super) fn titled(self, title: String) -> Self {
        Self { title, ..self }
    }

    /// Whether a `row` repeats the name that starts the one above, which is then shown once.
    pub(crate) fn repeats_name(&self, row: usize) -> bool {
        let names = self.columns.first().filter(|first| !first.is_numeric());
        row > 0 && names.is_some_and(|names| names.cells[row] == names.cells[row - 1])
    }

    pub(super) fn explained(mut self, sentences: String) -> Self {
        self.explanations.push(sentences);
        self
    }

    fn with(mut self, heading: &str, cells: Vec<String>, content: Content) -> Self {
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.columns.push(SheetColumn {
                heading: heading.to_owned(),
                cells,
                content,
                is_spare: false,
            });
        }
        self
    }
}
