//! The CSV form of a table (RFC 4180, with line feeds).

use crate::{Cell, Error, Table, decode};

/// Spreadsheets take a cell that starts with an apostrophe for text.
const GUARD: char = '\'';

impl Table {
    /// The table as CSV with one header row.
    ///
    /// Text that a spreadsheet would run as a formula gets a leading apostrophe, which
    /// [`from_csv`](Self::from_csv) removes.
    pub fn to_csv(&self) -> String {
        let mut csv = String::new();
        write_record(&mut csv, self.columns().iter());
        for row in self.rows() {
            write_record(&mut csv, row.cells().iter().map(Cell::text));
        }
        csv
    }

    /// Reads what [`to_csv`](Self::to_csv) wrote, also with CRLF, a byte-order mark or as UTF-16.
    ///
    /// # Errors
    ///
    /// If the text is empty or damaged, or a row's length differs from the header's.
    pub fn from_csv(file_stem: &str, bytes: &[u8]) -> Result<Self, Error> {
        let text = decode(bytes).map_err(|error| Error::new(file_stem, None, error.to_string()))?;
        let mut rest = text.trim_end_matches(['\r', '\n']);
        if rest.is_empty() {
            return Err(Error::new(file_stem, None, "the file is empty"));
        }
        let error_in = |row, problem| Error::new(file_stem, Some(row), problem);
        let header = read_record(&mut rest).map_err(|problem| error_in(1, problem))?;
        let mut table = Self::new(file_stem, &header);
        while !rest.is_empty() {
            let row = table.rows().len() + 2;
            let fields = read_record(&mut rest).map_err(|problem| error_in(row, problem))?;
            if fields.len() != header.len() {
                let (found, expected) = (fields.len(), header.len());
                let start = excerpt(&fields.join(","));
                let cells = if found == 1 { "cell" } else { "cells" };
                let problem =
                    format!("{start:?} has {found} {cells}, but the header has {expected}");
                return Err(error_in(row, problem));
            }
            table.push(fields.into_iter().map(Cell::read).collect());
        }
        Ok(table)
    }
}

fn write_record(csv: &mut String, fields: impl ExactSizeIterator<Item = impl AsRef<str>>) {
    let alone = fields.len() == 1;
    for (index, field) in fields.enumerate() {
        let field = field.as_ref();
        if index > 0 {
            csv.push(',');
        }
        // A lone empty field would otherwise be a blank line.
        let quoted = field.contains([',', '"', '\n', '\r', ';', '\t']) || alone && field.is_empty();
        csv.extend(quoted.then_some('"'));
        csv.extend(needs_guard(field).then_some(GUARD));
        if quoted {
            csv.push_str(&field.replace('"', "\"\""));
            csv.push('"');
        } else {
            csv.push_str(field);
        }
    }
    csv.push('\n');
}

/// Text that starts with the guard is guarded too, which makes guarding reversible.
fn needs_guard(field: &str) -> bool {
    let is_number = || field == "-inf" || field.parse().is_ok_and(f64::is_finite);
    field.starts_with([GUARD, '\t', '\r'])
        || field.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}

/// Takes one record off the front of `rest`.
fn read_record(rest: &mut &str) -> Result<Vec<String>, String> {
    let mut fields = Vec::new();
    loop {
        let mut field = read_field(rest)?;
        if field.strip_prefix(GUARD).is_some_and(needs_guard) {
            field.remove(0);
        }
        fields.push(field);
        if let Some(after) = rest.strip_prefix(',') {
            *rest = after;
        } else if let Some(after) = ["\r\n", "\n", "\r"]
            .iter()
            .find_map(|end| rest.strip_prefix(end))
        {
            *rest = after;
            return Ok(fields);
        } else if rest.is_empty() {
            return Ok(fields);
        } else {
            return Err(format!("{:?} follows a closing quote", excerpt(rest)));
        }
    }
}

fn read_field(rest: &mut &str) -> Result<String, String> {
    if !rest.starts_with('"') {
        let (field, after) = rest.split_at(rest.find([',', '\r', '\n']).unwrap_or(rest.len()));
        *rest = after;
        return Ok(field.to_owned());
    }
    // A doubled quote closes one stretch of text and opens the next.
    let mut stretches = Vec::new();
    while let Some(opened) = rest.strip_prefix('"') {
        let (stretch, after) = opened
            .split_once('"')
            .ok_or_else(|| format!("the quote before {:?} is never closed", excerpt(opened)))?;
        stretches.push(stretch);
        *rest = after;
    }
    Ok(stretches.join("\""))
}

fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}
