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
        let text = text.trim_end_matches(['\r', '\n']);
        let mut reader = ::csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let (mut record, mut table) = (::csv::StringRecord::new(), None::<Self>);
        for row in 1.. {
            let fault = |problem| Error::new(file_stem, Some(row), problem);
            let start = reader.position().byte() as usize;
            if !reader
                .read_record(&mut record)
                .map_err(|error| fault(error.to_string()))?
            {
                break;
            }
            // The parser takes all that follows an open quote as the last field.
            let written = &text[start..reader.position().byte() as usize];
            if let Some(last) = record.iter().next_back()
                && written.matches('"').count() % 2 == 1
                && written.ends_with(&format!("\"{}", last.replace('"', "\"\"")))
            {
                return Err(fault(format!(
                    "the quote before {:?} is never closed",
                    excerpt(last)
                )));
            }
            let fields: Vec<_> = record.iter().map(unguarded).collect();
            match &mut table {
                None => table = Some(Self::new(file_stem, &fields)),
                Some(table) if fields.len() == table.columns().len() => {
                    table.push(fields.into_iter().map(Cell::read).collect());
                }
                Some(table) => {
                    let start = excerpt(&fields.join(","));
                    let (found, expected) = (fields.len(), table.columns().len());
                    let cells = if found == 1 { "cell" } else { "cells" };
                    return Err(fault(format!(
                        "{start:?} has {found} {cells}, but the header has {expected}"
                    )));
                }
            }
        }
        table.ok_or_else(|| Error::new(file_stem, None, "the file is empty"))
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

fn unguarded(field: &str) -> &str {
    let bare = field.strip_prefix(GUARD);
    bare.filter(|rest| needs_guard(rest)).unwrap_or(field)
}

fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}
