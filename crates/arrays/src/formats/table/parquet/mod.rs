//! Parquet files, a batch of rows at a time.

mod arrow;
mod pages;
mod pandas;

use std::fmt::Write;
use std::fs::File;

use half::f16;
use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use self::pages::CheckedFile;
use self::pandas::RangeIndex;
use super::header::{Header, known_names};
use super::{Body, Demand, Opened, Record, Turn, Visit};
use crate::error::{Error, Result, bail};
use crate::formats::caught;
use crate::labels::calendar::Date;
use crate::labels::duration::seconds_in;
use crate::{LeadUnit, Source};

const BATCH: usize = 4096;
const SAMPLE: usize = 200;
const DAY: i64 = 86_400_000;

struct Parquet {
    reader: SerializedFileReader<CheckedFile>,
    meanings: Vec<Meaning>,
    /// It is read as one more column, after the stored ones.
    index: Option<RangeIndex>,
}

/// What a column's stored numbers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    /// With so many decimals.
    Decimal(i32),
    Half,
    Days,
    /// With so many to a millisecond.
    Moments(i64),
    /// Times of day, with so many to a millisecond.
    Clocks(i64),
    /// A duration, which is multiplied by the number and then spelled in the unit.
    Lengths(i128, &'static str),
}

#[derive(Clone, Copy, PartialEq)]
enum Value<'a> {
    Null,
    Whole(i128),
    Single(f32),
    Double(f64),
    /// Milliseconds since 1970.
    Moment(i64),
    /// Milliseconds since midnight.
    Clock(i64),
    /// A duration: its stored count, and that count in the unit that it is spelled in.
    Length(i128, i128, &'static str),
    Text(&'a [u8]),
}

/// One column of a batch.
#[derive(Default)]
struct Cells {
    /// Of a column that is wanted as numbers, and holds them.
    numbers: Vec<f64>,
    text: Vec<u8>,
    bounds: Vec<[usize; 2]>,
}

pub(super) struct Batch {
    columns: Vec<Cells>,
    index: usize,
    row: u64,
}

pub(super) fn open(file: File, source: &Source, turn: Turn) -> Result<Opened> {
    let reader = caught(|| SerializedFileReader::new(CheckedFile(file))).map_err(Error::damaged)?;
    let metadata = reader.metadata();
    if metadata
        .row_groups()
        .iter()
        .all(|group| group.num_rows() == 0)
    {
        return Ok(None);
    }
    let columns = metadata.file_metadata().schema_descr().columns().to_vec();
    if let Some(nested) = columns.iter().find(|column| column.max_rep_level() > 0) {
        bail!(
            "the column {:?} holds lists, which are not read; give each entry a row or a column of its own",
            nested.path().parts()[0]
        );
    }
    let mut chunks = (metadata.row_groups().iter()).flat_map(|group| group.columns());
    let is_unread = |codec| matches!(codec, Compression::BROTLI(_) | Compression::LZO);
    if chunks.any(|chunk| is_unread(chunk.compression())) {
        bail!(
            "it is compressed with Brotli or LZO, which are not read; save it with Snappy, zstd, gzip or LZ4"
        );
    }
    let mut names = Vec::from_iter(columns.iter().map(|column| match column.path().string() {
        path if path == "__index_level_0__" => String::new(),
        path => path,
    }));
    let metadata = metadata.file_metadata();
    let frame = pandas::Metadata::parse(stored_text(metadata, "pandas").unwrap_or_default());
    let durations = durations(metadata, &frame, source);
    let index = (frame.range_index(metadata.num_rows()))
        .and_then(|index| as_column(index, &names, source, turn));
    names.extend(index.as_ref().map(|index| index.name.clone()));
    // The sample has durations as bare counts, so that they can still be taken for the values.
    let in_sample = |(column, duration): (&ColumnDescPtr, &Option<Meaning>)| match duration {
        Some(_) => Meaning::Plain,
        None => meaning(column),
    };
    let mut parquet = Parquet {
        meanings: columns.iter().zip(&durations).map(in_sample).collect(),
        reader,
        index,
    };
    let mut sample = Vec::new();
    parquet.visit(&[], SAMPLE, &mut |record| {
        let text = |column| String::from_utf8_lossy(record.field(column)).into_owned();
        sample.push(Vec::from_iter((0..names.len()).map(text)));
        Ok(())
    })?;
    for (meaning, duration) in parquet.meanings.iter_mut().zip(durations) {
        *meaning = duration.unwrap_or(*meaning);
    }
    let rows = Vec::from_iter(sample.iter().map(Vec::as_slice));
    let mut header = Header::new(names, &rows, source);
    header.singles = (0..columns.len())
        .filter(|&column| columns[column].physical_type() == Type::FLOAT)
        .collect();
    Ok(Some((header, Box::new(parquet))))
}

fn stored_text<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    let mut entries = metadata.key_value_metadata()?.iter();
    entries.find(|entry| entry.key == key)?.value.as_deref()
}

/// The meaning of each column that holds durations.
fn durations(
    metadata: &FileMetaData,
    frame: &pandas::Metadata,
    source: &Source,
) -> Vec<Option<Meaning>> {
    let in_schema = stored_text(metadata, "ARROW:schema").and_then(arrow::durations);
    let unit = |column: &ColumnDescriptor| {
        let name = column.path().string();
        match &in_schema {
            Some(durations) => Some(durations.iter().find(|(known, _)| *known == name)?.1),
            // fastparquet stores timedeltas as times in microseconds, whatever their unit in pandas.
            None => frame
                .duration_unit(&name)
                .map(|unit| match column.converted_type() {
                    ConvertedType::TIME_MICROS => "us",
                    _ => unit,
                }),
        }
    };
    let meaning = |unit| match source.lead_unit {
        // This key says "a timedelta" in configs, although pandas now counts in other units too.
        Some(LeadUnit::Nanoseconds) => Some(Meaning::Lengths(
            (seconds_in(unit)? * 1e9).round() as i128,
            "ns",
        )),
        _ => Some(Meaning::Lengths(1, unit)),
    };
    let columns = metadata.schema_descr().columns().iter();
    columns.map(|column| meaning(unit(column)?)).collect()
}

/// The range index under the name that its column gets, unless it is better left out.
fn as_column(
    mut index: RangeIndex,
    stored: &[String],
    source: &Source,
    turn: Turn,
) -> Option<RangeIndex> {
    // An index such as `year` is a key. One with an unknown name, such as `i`, only numbers the rows.
    let is_key = known_names(source)(&index.name);
    let name = match turn {
        _ if stored.contains(&index.name) => return None,
        // pandas stores the index of the parts in which it happens to be unevenly spaced.
        Turn::Later(first) if first.names.all().contains(&index.name) => index.name,
        Turn::Only | Turn::First if is_key && !index.name.is_empty() => index.name,
        Turn::Only => String::new(),
        Turn::Later(first) if first.names.all().contains(&String::new()) => String::new(),
        // Row numbers do not join files.
        Turn::First | Turn::Later(_) => return None,
    };
    index.name = name;
    (!stored.contains(&index.name)).then_some(index)
}

fn meaning(column: &ColumnDescriptor) -> Meaning {
    match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
            Meaning::Moments(1_000_000)
        }
        (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::NANOS => {
            Meaning::Clocks(1_000_000)
        }
        (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::MICROS => {
            Meaning::Clocks(1000)
        }
        (Some(LogicalType::Time(_)), _) | (_, ConvertedType::TIME_MILLIS) => Meaning::Clocks(1),
        (_, ConvertedType::TIME_MICROS) => Meaning::Clocks(1000),
        (Some(LogicalType::Float16), _) => Meaning::Half,
        (_, ConvertedType::TIMESTAMP_MICROS) => Meaning::Moments(1000),
        (_, ConvertedType::TIMESTAMP_MILLIS) => Meaning::Moments(1),
        (_, ConvertedType::DATE) => Meaning::Days,
        (_, ConvertedType::DECIMAL) => Meaning::Decimal(column.type_scale()),
        (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Meaning::Unsigned,
        _ => Meaning::Plain,
    }
}

impl Meaning {
    /// `unsigned` is the same bits without a sign.
    fn of_whole(self, number: i128, unsigned: u64) -> Value<'static> {
        match self {
            Self::Unsigned => Value::Whole(unsigned.into()),
            // By way of its digits, so that it is the double that a CSV file would give.
            Self::Decimal(scale) => format!("{number}e{}", -i64::from(scale))
                .parse()
                .map_or(Value::Null, Value::Double),
            Self::Days => Value::Moment((number as i64).saturating_mul(DAY)),
            Self::Moments(each) => Value::Moment((number as i64).div_euclid(each)),
            Self::Clocks(each) => Value::Clock((number as i64).div_euclid(each)),
            Self::Lengths(factor, unit) => {
                Value::Length(number, number.saturating_mul(factor), unit)
            }
            Self::Plain | Self::Half => Value::Whole(number),
        }
    }

    fn of_bytes(self, bytes: &[u8]) -> Value<'_> {
        match (self, bytes) {
            (Self::Half, &[low, high]) => Value::Double(f16::from_le_bytes([low, high]).into()),
            (Self::Decimal(_), [first, rest @ ..]) if rest.len() < 16 => {
                let append = |number, &byte| number << 8 | i128::from(byte);
                self.of_whole(rest.iter().fold(i128::from(*first as i8), append), 0)
            }
            _ => Value::Text(bytes.trim_ascii()),
        }
    }
}

/// The Gregorian date, by way of eras of 400 years that start in March.
fn date(milliseconds: i64) -> Date {
    let days = milliseconds.div_euclid(DAY) + 719_468;
    let (era, day) = (days.div_euclid(146_097), days.rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    Date {
        year: (400 * era + year + month / 10) as i32,
        month: ((month + 2) % 12 + 1) as u8,
        day: (day - (153 * month + 2) / 5 + 1) as u8,
        millisecond: milliseconds.rem_euclid(DAY) as u32,
    }
}

/// A time of day as a CSV file would have it, such as `06:30:00`.
fn clock(milliseconds: i64) -> String {
    let (seconds, fraction) = (milliseconds / 1000, milliseconds % 1000);
    let whole = format!(
        "{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    );
    match fraction {
        0 => whole,
        _ => format!("{whole}.{fraction:03}"),
    }
}

impl Cells {
    fn new(values: &[Value], as_numbers: bool) -> Self {
        let number = |value: &Value| match *value {
            Value::Null => Some(f64::NAN),
            Value::Whole(number) | Value::Length(number, ..) => Some(number as f64),
            Value::Single(number) => Some(number.into()),
            Value::Double(number) => Some(number),
            Value::Moment(_) | Value::Clock(_) | Value::Text(_) => None,
        };
        let (mut cells, mut spelled) = (Self::default(), String::new());
        if as_numbers && let Some(numbers) = values.iter().map(number).collect() {
            return Self { numbers, ..cells };
        }
        for run in values.chunk_by(Value::eq) {
            let start = cells.text.len();
            spelled.clear();
            // Writing to a string cannot fail.
            let _ = match run[0] {
                Value::Null => Ok(()),
                Value::Whole(number) => write!(spelled, "{number}"),
                Value::Single(number) => write!(spelled, "{number}"),
                Value::Double(number) => write!(spelled, "{number}"),
                Value::Moment(milliseconds) => write!(spelled, "{}", date(milliseconds)),
                Value::Clock(milliseconds) => spelled.write_str(&clock(milliseconds)),
                Value::Length(_, count, unit) => write!(spelled, "{count} {unit}"),
                Value::Text(text) => {
                    cells.text.extend(text);
                    Ok(())
                }
            };
            cells.text.extend(spelled.bytes());
            cells
                .bounds
                .extend(run.iter().map(|_| [start, cells.text.len()]));
        }
        cells
    }
}

/// The next rows of a column, and how they are to be read.
struct Part {
    rows: usize,
    meaning: Meaning,
    /// The definition level of a value that is not null.
    present: i16,
    as_numbers: bool,
}

impl Part {
    fn read(&self, reader: &mut ColumnReader) -> Result<Cells, ParquetError> {
        use ColumnReader::*;
        let meaning = self.meaning;
        match reader {
            BoolColumnReader(column) => self.cells(column, |&truth| Value::Whole(truth.into())),
            Int32ColumnReader(column) => {
                self.cells(column, |&n| meaning.of_whole(n.into(), (n as u32).into()))
            }
            Int64ColumnReader(column) => {
                self.cells(column, |&n| meaning.of_whole(n.into(), n as u64))
            }
            Int96ColumnReader(column) => self.cells(column, |time| Value::Moment(time.to_millis())),
            FloatColumnReader(column) => self.cells(column, |&x| Value::Single(x)),
            DoubleColumnReader(column) => self.cells(column, |&x| Value::Double(x)),
            ByteArrayColumnReader(column) => {
                self.cells(column, |bytes| meaning.of_bytes(bytes.data()))
            }
            FixedLenByteArrayColumnReader(column) => {
                self.cells(column, |bytes| meaning.of_bytes(bytes.data()))
            }
        }
    }

    fn cells<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        value: impl Fn(&T::T) -> Value,
    ) -> Result<Cells, ParquetError> {
        let (mut levels, mut stored) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(self.rows, Some(&mut levels), None, &mut stored)?;
        if rows != self.rows {
            let cause = "a column is shorter than its table";
            return Err(ParquetError::EOF(cause.into()));
        }
        levels.resize(rows, self.present);
        let mut stored = stored.iter().map(value);
        let values = levels.iter().map(|&level| match level == self.present {
            true => stored.next().unwrap_or(Value::Null),
            false => Value::Null,
        });
        Ok(Cells::new(&Vec::from_iter(values), self.as_numbers))
    }
}

impl Parquet {
    /// Visits the first `limit` rows.
    fn visit(&self, numbers: &[usize], limit: usize, visit: Visit) -> Result<()> {
        let (schema, mut row) = (self.reader.metadata().file_metadata().schema_descr(), 0);
        for group in 0..self.reader.num_row_groups() {
            let open = || {
                let group = self.reader.get_row_group(group)?;
                let readers =
                    (0..self.meanings.len()).map(|column| group.get_column_reader(column));
                let readers = readers.collect::<Result<Vec<_>, _>>();
                readers.map(|readers| (group.metadata().num_rows(), readers))
            };
            let (count, mut readers) = caught(open).map_err(Error::damaged)?;
            let mut left = usize::try_from(count)
                .unwrap_or(0)
                .min(limit - row as usize);
            while left > 0 && !readers.is_empty() {
                let rows = left.min(BATCH);
                let read = |(column, reader): (usize, &mut ColumnReader)| {
                    let part = Part {
                        rows,
                        meaning: self.meanings[column],
                        present: schema.column(column).max_def_level(),
                        as_numbers: numbers.contains(&column),
                    };
                    part.read(reader)
                };
                let mut columns: Vec<_> =
                    caught(|| readers.iter_mut().enumerate().map(read).collect())
                        .map_err(Error::damaged)?;
                if let Some(index) = &self.index {
                    let values = (row..row + rows as u64).map(|row| Value::Whole(index.at(row)));
                    let as_numbers = numbers.contains(&columns.len());
                    columns.push(Cells::new(&Vec::from_iter(values), as_numbers));
                }
                let mut batch = Batch {
                    columns,
                    index: 0,
                    row,
                };
                for index in 0..rows {
                    row += 1;
                    (batch.index, batch.row) = (index, row);
                    visit(Record::Parquet(&batch))?;
                }
                left -= rows;
            }
        }
        Ok(())
    }
}

impl Body for Parquet {
    fn read(&mut self, _header: &Header, demand: &Demand, visit: Visit) -> Result<()> {
        self.visit(&demand.numbers, usize::MAX, visit)
    }
}

impl Batch {
    pub(super) fn field(&self, column: usize) -> &[u8] {
        let cells = &self.columns[column];
        cells
            .bounds
            .get(self.index)
            .map_or(&[], |&[start, end]| &cells.text[start..end])
    }

    pub(super) fn number(&self, column: usize) -> Option<f64> {
        self.columns[column].numbers.get(self.index).copied()
    }

    pub(super) fn row(&self) -> u64 {
        self.row
    }
}
