//! Named columns and rows of cells.

use std::borrow::Cow;

use crate::{Cell, Error};

/// A table, named after the stem of its CSV file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    name: String,
    columns: Vec<String>,
    height: usize,
    /// Row after row.
    cells: Vec<Cell>,
}

impl Table {
    /// A table without rows, to be stored as `<file_stem>.csv`.
    pub fn new(file_stem: &str, columns: &[impl AsRef<str>]) -> Self {
        Self {
            name: file_stem.to_owned(),
            columns: columns
                .iter()
                .map(|column| column.as_ref().to_owned())
                .collect(),
            height: 0,
            cells: Vec::new(),
        }
    }

    /// Adds a row.
    ///
    /// # Panics
    ///
    /// Unless there is one cell for each column.
    pub fn push(&mut self, mut cells: Vec<Cell>) {
        assert_eq!(
            cells.len(),
            self.columns.len(),
            "cells in a row of {}",
            self.name
        );
        let above = &self.cells[self.cells.len().saturating_sub(cells.len())..];
        for (cell, above) in cells.iter_mut().zip(above) {
            cell.share_text_with(above);
        }
        self.cells.extend(cells);
        self.height += 1;
    }

    /// The stem of the table's file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows, in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        (0..self.height).map(|index| Row { table: self, index })
    }

    /// Adds a last column that holds `value` in every row.
    #[must_use]
    pub fn with_column(mut self, name: &str, value: Cell) -> Self {
        self.add_column(name, &value);
        self
    }

    fn add_column(&mut self, name: &str, value: &Cell) {
        let mut cells = Vec::with_capacity(self.cells.len() + self.height);
        for row in self.rows() {
            cells.extend(row.cells().iter().chain([value]).cloned());
        }
        self.cells = cells;
        self.columns.push(name.to_owned());
    }

    /// Adds the rows of `other`, matching columns by name. A column that only one of the tables
    /// has is empty in the rows of the other.
    pub fn append(&mut self, other: Self) {
        if self.columns == other.columns {
            self.cells.extend(other.cells);
            self.height += other.height;
            return;
        }
        for column in &other.columns {
            if self.position(column).is_none() {
                self.add_column(column, &Cell::EMPTY);
            }
        }
        for row in other.rows() {
            let cell = |column: &String| row.cell(column).cloned().unwrap_or_default();
            self.push(self.columns.iter().map(cell).collect());
        }
    }

    /// Checks that the table has these columns.
    ///
    /// # Errors
    ///
    /// Names the first that is missing.
    pub fn require(&self, columns: &[&str]) -> Result<(), Error> {
        if let Some(column) = columns.iter().find(|name| self.position(name).is_none()) {
            let problem = format!("there is no column {column:?}");
            return Err(Error::new(&self.name, Some(1), problem));
        }
        Ok(())
    }

    /// Checks that these columns, where present, hold only numbers and empty cells.
    ///
    /// # Errors
    ///
    /// Names the row, column and value of the first cell that holds anything else.
    pub fn require_numbers(&self, columns: &[&str]) -> Result<(), Error> {
        let is_number = |cell: &Cell| cell.is_empty() || cell.number().is_some();
        columns
            .iter()
            .try_for_each(|column| self.require_cells(column, "a number", is_number))
    }

    /// Checks that this column, where present, holds only these words.
    ///
    /// # Errors
    ///
    /// Names the row, column and value of the first cell that holds anything else.
    pub fn require_one_of(&self, column: &str, words: &[&str]) -> Result<(), Error> {
        self.require_cells(column, &format!("one of {words:?}"), |cell| {
            words.contains(&&*cell.text())
        })
    }

    fn require_cells(
        &self,
        column: &str,
        what: &str,
        holds: impl Fn(&Cell) -> bool,
    ) -> Result<(), Error> {
        let mut cells = (2..).zip(self.rows().filter_map(|row| row.cell(column)));
        if let Some((row, cell)) = cells.find(|(_, cell)| !holds(cell)) {
            let problem = format!("{:?} in column {column:?} is not {what}", cell.text());
            return Err(Error::new(&self.name, Some(row), problem));
        }
        Ok(())
    }

    fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|name| name == column)
    }
}

/// One row of a [`Table`]. A column that the table lacks reads as empty.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl<'a> Row<'a> {
    /// The cells, in the order of the columns.
    pub fn cells(self) -> &'a [Cell] {
        let width = self.table.columns.len();
        &self.table.cells[self.index * width..][..width]
    }

    /// The text in `column`.
    pub fn text(self, column: &str) -> Cow<'a, str> {
        self.cell(column).map(Cell::text).unwrap_or_default()
    }

    /// The number in `column`, if it holds one.
    pub fn number(self, column: &str) -> Option<f64> {
        self.cell(column)?.number()
    }

    fn cell(self, column: &str) -> Option<&'a Cell> {
        self.cells().get(self.table.position(column)?)
    }
}

impl std::fmt::Debug for Row<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_map()
            .entries(self.table.columns.iter().zip(self.cells()))
            .finish()
    }
}
