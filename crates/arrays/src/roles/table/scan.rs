//! One pass over the rows of a source's tables.

use super::columns::Plan;
use super::filter::Filter;
use super::keys::KeyColumn;
use super::outcomes::Categories;
use super::rows::Rows;
use crate::error::{Error, Result, error};
use crate::formats::table::header::Header;
use crate::formats::table::number::{Numbers, is_missing};
use crate::formats::table::{Demand, Line, Table};
use crate::identity::RowNumbers;
use crate::input::Request;
use crate::room::has_room_for;
use crate::source::Purpose;
use crate::{Decimal, Doubt, Role};

/// The room that each different label may still need, to be kept, parsed and ordered.
pub(super) const BYTES_PER_LABEL: usize = 200;

/// What a key column is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Job {
    Plays(Role),
    Issue,
    Task,
    /// For this key of `group_by`.
    Grouping(usize),
}

/// A key column and its code in each row.
pub(super) struct Coded<'a> {
    pub(super) column: KeyColumn<'a>,
    pub(super) job: Job,
    pub(super) codes: Vec<u32>,
}

pub(super) struct Scan<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) plan: &'a Plan,
    pub(super) request: Request<'a>,
    /// Of the file that was read last.
    pub(super) numbers: Numbers<'a>,
    pub(super) delimiter: u8,
    pub(super) categories: Categories<'a>,
    pub(super) filters: Vec<Filter<'a>>,
    pub(super) keys: Vec<Coded<'a>>,
    /// By the code of the site.
    pub(super) points: Vec<[f64; 2]>,
    pub(super) has_moving_sites: bool,
    pub(super) row_numbers: Option<RowNumbers>,
    pub(super) rows: Rows,
    pub(super) doubts: Vec<Doubt>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(table: &'a Table, plan: &'a Plan, request: Request<'a>) -> Self {
        let (header, on_grid) = (&table.header, |column: Option<usize>| {
            column.filter(|_| plan.site.is_none())
        });
        let single = [
            (Job::Plays(Role::Group), plan.lead),
            (
                Job::Issue,
                plan.issue.filter(|_| request.purpose == Purpose::Forecast),
            ),
            (
                Job::Plays(Role::Parameter),
                plan.level.map(|level| level.column),
            ),
            (Job::Plays(Role::Site), plan.site),
            (Job::Plays(Role::X), on_grid(plan.x)),
            (Job::Plays(Role::Y), on_grid(plan.y)),
        ];
        let groupings = plan
            .groupings
            .iter()
            .enumerate()
            .map(|(key, &column)| (Job::Grouping(key), column));
        let tasks = plan.tasks.iter().map(|&column| (Job::Task, Some(column)));
        let coded = |job, columns: &[usize]| {
            let mut column = KeyColumn::new(header, columns);
            column.needs_utf8 = job != Job::Task;
            Coded {
                column,
                job,
                codes: Vec::new(),
            }
        };
        let has_members = request.purpose == Purpose::Forecast && !plan.member.is_empty();
        let keys = (plan
            .case
            .iter()
            .map(|columns| coded(Job::Plays(Role::Case), columns)))
        .chain(has_members.then(|| coded(Job::Plays(Role::Member), &plan.member)))
        .chain(
            single
                .into_iter()
                .chain(groupings)
                .chain(tasks)
                .filter_map(|(job, column)| Some(coded(job, &[column?]))),
        );
        let mut rows = Rows::default();
        rows.value_names = plan
            .values
            .iter()
            .map(|&column| header.names.all()[column].clone())
            .collect();
        Self {
            table,
            plan,
            request,
            numbers: Numbers::new(request.source),
            delimiter: header.delimiter,
            categories: Categories::new(&request.source.categories),
            filters: Filter::all(header, plan),
            keys: keys.collect(),
            points: Vec::new(),
            has_moving_sites: false,
            row_numbers: plan.row_numbers.map(|column| RowNumbers {
                name: header.names.all()[column].clone(),
                numbers: Vec::new(),
            }),
            rows,
            doubts: plan.notes.iter().map(Doubt::note).collect(),
        }
    }

    /// Stops with the decimal mark, if that turns out to be another than some numbers were read with.
    pub(super) fn read(&mut self) -> Result<Option<Decimal>> {
        let (table, request, pieces) = (self.table, self.request, self.table.pieces);
        let is_positional = self.plan.is_positional();
        if is_positional && pieces.len() > 1 {
            let error = error!(
                "nothing but their order identifies its rows, so it cannot be joined with {}; add a \"case\" or \"date\" column",
                pieces[0].path.display()
            );
            return Err(error.in_file(&pieces[1].path));
        }
        let is_text = !request.source.categories.is_empty();
        let demand = Demand {
            numbers: self
                .plan
                .values
                .iter()
                .copied()
                .filter(|_| !is_text)
                .collect(),
            is_positional,
        };
        for (file, piece) in pieces.iter().enumerate() {
            self.numbers = Numbers::new(request.source);
            self.rows
                .files
                .push((piece.path.clone(), self.rows.lines.len() as u32));
            let header = table.read(file, request.source, &demand, |line| {
                match Filter::pass_all(&mut self.filters, line, request.date_style())?
                    && !self.is_padding(line)
                {
                    true => self.add_row(line, file),
                    false => Ok(()),
                }
            })?;
            self.delimiter = header.delimiter;
            if self.numbers.settled_mark().is_none()
                && self.numbers.finish(header.delimiter).is_err()
            {
                // A column that is not used may remove the doubt.
                table.read(file, request.source, &Demand::default(), |line| {
                    (0..header.names.all().len())
                        .for_each(|column| self.numbers.glance_at(line.field(column)));
                    Ok(())
                })?;
            }
            if let mark @ Some(_) = self.numbers.settled_mark() {
                return Ok(mark);
            }
            // The last file's verdict waits for the coordinates.
            if file + 1 < pieces.len() {
                let note = self
                    .numbers
                    .finish(header.delimiter)
                    .map_err(|error| error.in_file(&piece.path))?;
                self.doubts.extend(
                    note.map(|note| Doubt::note(format!("in {}, {note}", piece.path.display()))),
                );
            }
            (request.on_file)();
        }
        Ok(None)
    }

    /// Whether a row of observations has neither a time nor a value.
    fn is_padding(&self, line: &Line) -> bool {
        let is_blank =
            |field: &[u8]| field == b"NaT" || str::from_utf8(field).is_ok_and(is_missing);
        let has_no_value = |&column: &usize| {
            line.number(column)
                .map_or_else(|| is_blank(line.field(column)), f64::is_nan)
        };
        self.request.purpose == Purpose::Observations
            && self
                .plan
                .case
                .first()
                .is_some_and(|key| is_blank(line.field(key[0])))
            && self.plan.values.iter().all(has_no_value)
    }

    /// The number of different labels in all key columns.
    pub(super) fn label_count(&self) -> usize {
        self.keys.iter().map(|key| key.column.texts().len()).sum()
    }

    /// Lets every list take one more row. `false` says that there is no memory for it.
    #[inline]
    fn make_room(&mut self) -> bool {
        /// Labels are kept in maps that cannot refuse to grow, so their room is tried in advance.
        const ROWS_BETWEEN_TRIALS: usize = 1 << 16;
        let is_trial_due = (self.rows.lines.len() + 1).is_multiple_of(ROWS_BETWEEN_TRIALS);
        self.rows.values.try_reserve(self.plan.values.len()).is_ok()
            && self.rows.lines.try_reserve(1).is_ok()
            && (self.row_numbers.iter_mut()).all(|index| index.numbers.try_reserve(1).is_ok())
            && (self.keys.iter_mut()).all(|key| key.codes.try_reserve(1).is_ok())
            && (!is_trial_due || has_room_for(BYTES_PER_LABEL * self.label_count()))
    }

    fn add_row(&mut self, line: &Line, file: usize) -> Result<()> {
        let row = line.row();
        let number_in_file = u32::try_from(row.max(self.rows.lines.len() as u64 + 1))
            .map(|_| row as u32)
            .map_err(|_| error!("the table has too many rows; save it as NetCDF"))?;
        if !self.make_room() {
            return Err(too_large().at(format!("row {row}")));
        }
        let mut coordinate = |column: usize| {
            match line.number(column) {
                Some(stored) => self.numbers.accept(stored, row),
                None => self.numbers.parse(line.field(column), row),
            }
            .map_err(|error| at_field(error, &self.table.header, row, column))
        };
        for Coded { column, job, codes } in &mut self.keys {
            let code = column.code(line, file)?;
            codes.push(code);
            if let (Job::Plays(Role::Site), Some(x), Some(y)) = (*job, self.plan.x, self.plan.y) {
                self.points.resize(column.texts().len(), [f64::NAN; 2]);
                self.has_moving_sites |= settle(
                    &mut self.points[code as usize],
                    [coordinate(x)?, coordinate(y)?],
                );
            }
        }
        self.add_values(line)?;
        if let (Some(column), Some(index)) = (self.plan.row_numbers, &mut self.row_numbers) {
            match String::from_utf8_lossy(line.field(column)).parse() {
                Ok(number) => index.numbers.push(number),
                Err(_) => self.row_numbers = None,
            }
        }
        self.rows.lines.push(number_in_file);
        Ok(())
    }

    /// Most of the time goes to this loop, which is faster in a function of its own.
    #[inline(never)]
    fn add_values(&mut self, line: &Line) -> Result<()> {
        let (row, columns) = (line.row(), &self.plan.values);
        let plain = match line.texts(columns) {
            Some(texts) if self.categories.is_empty() => {
                self.numbers.parse_plain(texts, &mut self.rows.values)
            }
            _ => 0,
        };
        for &column in &columns[plain..] {
            let value = match line.number(column) {
                Some(stored) => self.numbers.accept(stored, row),
                None => (self.categories).read(line.field(column), row, &mut self.numbers),
            };
            let value = value.map_err(|error| at_field(error, &self.table.header, row, column))?;
            self.rows.values.push(value);
        }
        Ok(())
    }
}

#[cold]
pub(super) fn too_large() -> Error {
    error!("the table does not fit in memory; `select` fewer rows, or save it as NetCDF")
}

#[cold]
fn at_field(error: Error, header: &Header, row: u64, column: usize) -> Error {
    error.at(format!("row {row}, column {:?}", header.name(column)))
}

/// Keeps the smallest of a station's positions, which no order of rows can change, and tells
/// whether it has moved.
pub(super) fn settle(kept: &mut [f64; 2], point: [f64; 2]) -> bool {
    if point.iter().any(|value| value.is_nan()) {
        return false;
    }
    let has_moved = !kept[0].is_nan() && *kept != point;
    if kept[0].is_nan() || point < *kept {
        *kept = point;
    }
    has_moved
}
