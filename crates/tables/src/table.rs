//! Named columns and rows of cells.

use std::borrow::Cow;

use crate::{Cell, Error};

/// A table, named after the stem of its CSV file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    name: String,
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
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
            rows: Vec::new(),
        }
    }

    /// Adds a row.
    ///
    /// # Panics
    ///
    /// Unless there is one cell for each column.
    pub fn push(&mut self, cells: Vec<Cell>) {
        assert_eq!(
            cells.len(),
            self.columns.len(),
            "cells in a row of {}",
            self.name
        );
        self.rows.push(cells);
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
        (0..self.rows.len()).map(|index| Row { table: self, index })
    }

    /// Adds a last column that holds `value` in every row.
    #[must_use]
    pub fn with_column(mut self, name: &str, value: Cell) -> Self {
        self.columns.push(name.to_owned());
        for row in &mut self.rows {
            row.push(value.clone());
        }
        self
    }

    /// Adds the rows of `other`, matching columns by name. A column that only one of the tables
    /// has is empty in the rows of the other.
    pub fn append(&mut self, other: Self) {
        if self.columns == other.columns {
            self.rows.extend(other.rows);
            return;
        }
        let mut targets = Vec::with_capacity(other.columns.len());
        for column in other.columns {
            targets.push(self.position(&column).unwrap_or_else(|| {
                self.columns.push(column);
                self.columns.len() - 1
            }));
        }
        for row in &mut self.rows {
            row.resize(self.columns.len(), Cell::EMPTY);
        }
        for cells in other.rows {
            let mut row = vec![Cell::EMPTY; self.columns.len()];
            for (cell, &target) in cells.into_iter().zip(&targets) {
                row[target] = cell;
            }
            self.rows.push(row);
        }
    }

    /// Checks that the table has these columns.
    ///
    /// # Errors
    ///
    /// Names the first that is missing.
    pub fn require(&self, columns: &[&str]) -> Result<(), Error> {
        match columns
            .iter()
            .find(|column| self.position(column).is_none())
        {
            Some(column) => Err(Error::new(
                &self.name,
                Some(1),
                format!("there is no column {column:?}"),
            )),
            None => Ok(()),
        }
    }

    /// Checks that these columns, where present, hold only numbers and empty cells.
    ///
    /// # Errors
    ///
    /// Names the row, column and value of the first cell that holds anything else.
    pub fn require_numbers(&self, columns: &[&str]) -> Result<(), Error> {
        for position in columns.iter().filter_map(|column| self.position(column)) {
            for (index, row) in self.rows.iter().enumerate() {
                let cell = &row[position];
                if !cell.is_empty() && cell.number().is_none() {
                    let column = &self.columns[position];
                    let problem = format!("{:?} in column {column:?} is not a number", cell.text());
                    return Err(Error::new(&self.name, Some(index + 2), problem));
                }
            }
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
        &self.table.rows[self.index]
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
