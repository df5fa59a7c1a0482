//! Splitting lines into trimmed fields.

use std::io::Read;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::header::Header;
use super::{Body, Demand, Record, Visit};
use crate::error::{Error, Result, error};

pub(crate) struct Records<R> {
    reader: Reader<R>,
    record: ByteRecord,
    delimiter: u8,
}

impl<R: Read> Records<R> {
    pub(crate) fn new(text: R, delimiter: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16);
        Self {
            reader: builder.from_reader(text),
            record: ByteRecord::new(),
            delimiter,
        }
    }

    /// Moves to the next record that is not blank.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        while self
            .reader
            .read_byte_record(&mut self.record)
            .map_err(Error::damaged)?
        {
            if self.delimiter == b' ' {
                self.record = self
                    .record
                    .iter()
                    .filter(|field| !field.is_empty())
                    .collect();
            }
            if self.filled_len() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn len(&self) -> usize {
        self.record.len()
    }

    /// The number of fields up to the last that is not empty.
    pub(crate) fn filled_len(&self) -> usize {
        (0..self.len())
            .rfind(|&column| !self.field(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The line on which the record starts, if a stray quote has drawn whole rows of `width`
    /// fields into it.
    pub(crate) fn stray_quote(&self, width: usize) -> Option<u64> {
        let count = |bytes: &[u8], wanted| bytes.iter().filter(|&&byte| byte == wanted).count();
        let holds_row =
            |field: &[u8]| field.contains(&b'\n') && count(field, self.delimiter) + 1 >= width;
        let bytes = self.record.as_slice();
        let line_ends = || count(bytes.strip_suffix(b"\n").unwrap_or(bytes), b'\n') as u64;
        self.record
            .iter()
            .any(holds_row)
            .then(|| self.row() - line_ends())
    }

    pub(crate) fn is_comment(&self) -> bool {
        self.field(0).starts_with(b"#")
    }
}

impl<R: Read> Record for Records<R> {
    fn field(&self, column: usize) -> &[u8] {
        let field = self.record.get(column).unwrap_or_default();
        if matches!(field, [b'-' | b'0'..=b'9', .., b'0'..=b'9']) {
            return field;
        }
        match trim(field) {
            // Quotes after a space are not the parser's to remove.
            [b'"', quoted @ .., b'"'] => trim(quoted),
            field => field,
        }
    }

    /// The line on which the record ends.
    fn row(&self) -> u64 {
        self.reader.position().line() - 1
    }
}

impl<R: Read> Body for Records<R> {
    fn read(&mut self, header: &Header, demand: &Demand, visit: Visit) -> Result<()> {
        let (width, mut previous_row) = (header.names.all().len(), None);
        while self.advance()? {
            let row = self.row();
            if row <= header.row {
                continue;
            }
            let previous_row = previous_row.replace(row);
            if previous_row != Some(row - 1)
                && let Some(start) = self.stray_quote(width)
            {
                let error =
                    error!("a quote opens here and runs on to row {row}; close or remove it");
                return Err(error.at(format!("row {start}")));
            }
            if self.len() < width || (self.len() > width && self.filled_len() > width) {
                if self.is_comment() {
                    continue;
                }
                let model = match header.row {
                    0 => "the table".to_owned(),
                    row => format!("the header in row {row}"),
                };
                let error = error!(
                    "it has {} fields, but {model} has {width}; complete or remove the row, and check its quotes and `delimiter`",
                    self.len()
                );
                return Err(error.at(format!("row {row}")));
            }
            if let Some(blank) = previous_row
                .map(|previous| previous + 1)
                .filter(|&next| next < row)
                && demand.is_positional
            {
                let error = error!(
                    "a blank row could be a missing case; remove it, write NA, or add a \"case\" column"
                );
                return Err(error.at(format!("row {blank}")));
            }
            visit(self)?;
        }
        Ok(())
    }
}

fn trim(field: &[u8]) -> &[u8] {
    if matches!(field, [33..127] | [33..127, .., 33..127]) {
        return field;
    }
    // Fixed-width exports pad with NULs.
    let end = field
        .iter()
        .rposition(|&byte| byte != 0)
        .map_or(0, |last| last + 1);
    let field = field[..end].trim_ascii();
    if field.first().is_none_or(u8::is_ascii) && field.last().is_none_or(u8::is_ascii) {
        return field;
    }
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
    str::from_utf8(field).map_or(field, |text| text.trim_matches(is_blank).as_bytes())
}
