//! One pass over a table's rows, and the input that it yields.

use std::collections::HashMap;
use std::io::Read;

use super::columns::Plan;
use super::filter::Filter;
use super::keys::{Key, KeyColumn};
use super::rows::Rows;
use crate::error::{Result, bail, error, listing};
use crate::formats::table::header::Header;
use crate::formats::table::number::Numbers;
use crate::formats::table::records::Records;
use crate::input::{
    CaseAxis, Cases, Content, Degrees, Input, Points, Positions, Request, RowNumbers, Space, Time,
    check_case_size,
};
use crate::labels::names;
use crate::roles::numbered;
use crate::source::Purpose;
use crate::{Precision, Role};

/// A key column and its code in each row.
struct Coded<'a> {
    column: KeyColumn<'a>,
    role: Role,
    codes: Vec<u32>,
}

/// A key column once read: its axis, and each row's position on it.
struct Finished {
    role: Role,
    key: Key,
}

pub(super) struct Scan<'a> {
    header: &'a Header,
    plan: &'a Plan,
    request: Request<'a>,
    numbers: Numbers<'a>,
    filters: Vec<Filter<'a>>,
    /// The column of `group_by` has the role `Other`.
    keys: Vec<Coded<'a>>,
    /// By the code of the site.
    points: Vec<[f64; 2]>,
    has_moving_sites: bool,
    row_numbers: Option<RowNumbers>,
    rows: Rows,
}

impl<'a> Scan<'a> {
    pub(super) fn new(header: &'a Header, plan: &'a Plan, request: Request<'a>) -> Self {
        let on_grid = |column: Option<usize>| column.filter(|_| plan.site.is_none());
        let single = [
            (Role::Group, plan.group),
            (Role::Other, plan.grouping),
            (
                Role::Member,
                plan.member.filter(|_| request.purpose == Purpose::Forecast),
            ),
            (Role::Site, plan.site),
            (Role::X, on_grid(plan.x)),
            (Role::Y, on_grid(plan.y)),
        ];
        let coded = |role, columns: &[usize]| Coded {
            column: KeyColumn::new(header, columns),
            role,
            codes: Vec::new(),
        };
        let keys = (plan.case.iter().map(|columns| coded(Role::Case, columns))).chain(
            single
                .into_iter()
                .filter_map(|(role, column)| Some(coded(role, &[column?]))),
        );
        let filters = (plan.filters.iter())
            .map(|(column, wanted)| Filter::new(header, plan, *column, wanted));
        let mut rows = Rows::default();
        rows.value_names = plan
            .values
            .iter()
            .map(|&column| header.names.all()[column].clone())
            .collect();
        Self {
            header,
            plan,
            request,
            numbers: Numbers::new(request.source),
            filters: filters.collect(),
            keys: keys.collect(),
            points: Vec::new(),
            has_moving_sites: false,
            row_numbers: plan.row_numbers.map(|column| RowNumbers {
                name: header.names.all()[column].clone(),
                numbers: Vec::new(),
            }),
            rows,
        }
    }

    pub(super) fn read(&mut self, mut records: Records<impl Read>) -> Result<()> {
        let width = self.header.names.all().len();
        let mut previous_row = None;
        while records.advance()? {
            let row = records.row();
            if row <= self.header.row {
                continue;
            }
            let previous_row = previous_row.replace(row);
            if previous_row != Some(row - 1)
                && let Some(start) = records.stray_quote(width)
            {
                let error =
                    error!("a quote opens here and runs on to row {row}; close or remove it");
                return Err(error.at(format!("row {start}")));
            }
            if records.len() < width || records.filled_len() > width {
                if records.is_comment() {
                    continue;
                }
                return Err(error!(
                    "it has {} fields, but the header in row {} has {width}; complete or remove the row, \
                     and check its quotes and `delimiter`",
                    records.len(),
                    self.header.row
                )
                .at(format!("row {row}")));
            }
            if let Some(blank) = previous_row
                .map(|previous| previous + 1)
                .filter(|&next| next < row)
                && self.plan.is_positional()
            {
                let error = error!(
                    "a blank row could be a missing case; remove it, write NA, or add a \"case\" column"
                );
                return Err(error.at(format!("row {blank}")));
            }
            if self.is_selected(&records)? {
                self.add_row(&records)?;
            }
        }
        Ok(())
    }

    fn is_selected(&mut self, records: &Records<impl Read>) -> Result<bool> {
        let mut is_selected = true;
        for filter in &mut self.filters {
            is_selected &= filter.passes(records, self.request.date_style())?;
        }
        Ok(is_selected)
    }

    fn add_row(&mut self, records: &Records<impl Read>) -> Result<()> {
        let row = records.row();
        let line = u32::try_from(row)
            .map_err(|_| error!("the table has too many rows; save it as NetCDF"))?;
        let mut number = |column: usize| {
            let place = || format!("row {row}, column {:?}", self.header.names.all()[column]);
            self.numbers
                .parse(records.field(column), row)
                .map_err(|error| error.at(place()))
        };
        for Coded {
            column,
            role,
            codes,
        } in &mut self.keys
        {
            let code = column.code(records)?;
            codes.push(code);
            if let (Role::Site, Some(x), Some(y)) = (*role, self.plan.x, self.plan.y) {
                self.points.resize(column.texts().len(), [f64::NAN; 2]);
                self.has_moving_sites |=
                    settle(&mut self.points[code as usize], [number(x)?, number(y)?]);
            }
        }
        (self.rows.values.try_reserve(self.plan.values.len())).map_err(|_| {
            error!("the table does not fit in memory; save it as NetCDF").at(format!("row {row}"))
        })?;
        for &column in &self.plan.values {
            self.rows.values.push(number(column)?);
        }
        if let (Some(column), Some(index)) = (self.plan.row_numbers, &mut self.row_numbers) {
            match String::from_utf8_lossy(records.field(column)).parse() {
                Ok(number) => index.numbers.push(number),
                Err(_) => self.row_numbers = None,
            }
        }
        self.rows.lines.push(line);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Input> {
        let (source, purpose) = (self.request.source, self.request.purpose);
        self.filters.iter().try_for_each(Filter::check)?;
        if self.rows.lines.is_empty() {
            bail!("no row of values is left; check `select`");
        }
        let key_names = listing(
            self.keys
                .iter()
                .filter(|key| key.role != Role::Other)
                .map(|key| key.column.name),
        );
        let mut keys = Vec::new();
        for Coded {
            column,
            role,
            mut codes,
        } in std::mem::take(&mut self.keys)
        {
            let is_lead = role == Role::Other && self.plan.grouping == self.plan.lead;
            let read_as = if is_lead { Role::Group } else { role };
            let Key { axis, positions } =
                column.finish(read_as, self.request.date_style(), &mut self.numbers)?;
            if role == Role::Site && !self.points.is_empty() {
                let mut points = vec![[f64::NAN; 2]; axis.len];
                for (&site, &point) in positions.iter().zip(&self.points) {
                    self.has_moving_sites |= settle(&mut points[site as usize], point);
                }
                self.points = points;
            }
            codes
                .iter_mut()
                .for_each(|code| *code = positions[*code as usize]);
            keys.push(Finished {
                role,
                key: Key {
                    axis,
                    positions: codes,
                },
            });
        }
        let mut take = |role| -> Vec<Key> {
            keys.extract_if(.., |key| key.role == role)
                .map(|key| key.key)
                .collect()
        };

        let mut notes = self.plan.notes.clone();
        if let Some(Key { axis, positions }) = take(Role::Member).pop() {
            let labels = axis.labels.as_deref().unwrap_or_default();
            notes.extend(numbered::note_on_members(&axis.name, labels));
            self.rows.member_names = (0..axis.len)
                .map(|member| axis.label(member).to_string())
                .collect();
            self.rows.members = positions;
        }
        let space = self.space(
            take(Role::Site).pop(),
            [take(Role::X).pop(), take(Role::Y).pop()],
        )?;
        let degrees = [self.plan.x, self.plan.y]
            .map(|column| Degrees::from_name(&self.header.names.all()[column?]));
        let points = std::mem::take(&mut self.points);
        let (cases, case_of_row) = self.cases(
            take(Role::Case),
            take(Role::Group).pop(),
            take(Role::Other).pop(),
        )?;
        // A long table that holds both repeats the observation beside each member.
        let may_repeat =
            purpose.is_map() || (purpose == Purpose::Observations && self.plan.member.is_some());
        self.rows
            .index(&case_of_row, cases.count, may_repeat, &key_names)?;

        let content = self.content();
        notes.extend(self.numbers.finish(self.header.delimiter)?);
        notes.extend(self.filters.iter().filter_map(Filter::note));
        if self.has_moving_sites {
            notes.push("some stations have several positions; the one with the smallest x, then y, is used".into());
        }
        Ok(Input {
            path: source.path.clone(),
            cases,
            space,
            points: (!points.is_empty()).then(|| Points::new(points, degrees)),
            fixed: self.filters.iter().filter_map(Filter::level).collect(),
            width: self.rows.width(),
            purpose,
            content,
            notes,
            values: Box::new(self.rows),
        })
    }

    fn content(&self) -> Content {
        let (all, used) = (self.header.names.all(), &self.rows.value_names);
        Content {
            kind: self.header.names.kind,
            used: used.clone(),
            unused: self
                .plan
                .unused
                .iter()
                .map(|&column| all[column].clone())
                .collect(),
            parameters: self.plan.parameters.clone(),
            entries: Vec::new(),
            precisions: vec![Precision::default(); self.plan.parameters.len().max(1)],
            units: used
                .iter()
                .filter_map(|name| names::unit(name))
                .map(String::from)
                .collect(),
            quantity: None,
        }
    }

    fn space(&mut self, site: Option<Key>, grid: [Option<Key>; 2]) -> Result<Space> {
        if let Some(Key { axis, positions }) = site {
            self.rows.locations = positions;
            return Ok(Space::Sites(axis));
        }
        let (axes, locations) = match grid {
            [None, None] => return Ok(Space::Series),
            [Some(x), None] => ([Some(x.axis), None], x.positions),
            [None, Some(y)] => ([None, Some(y.axis)], y.positions),
            [Some(mut x), Some(y)] => {
                let (nx, ny) = (x.axis.len, y.axis.len);
                check_case_size(&[nx, ny])?;
                x.positions
                    .iter_mut()
                    .zip(&y.positions)
                    .for_each(|(x, y)| *x = *x * ny as u32 + y);
                let mut is_used = vec![false; nx * ny];
                x.positions
                    .iter()
                    .for_each(|&cell| is_used[cell as usize] = true);
                if is_used.iter().filter(|&&is_used| is_used).count() * 100 < nx * ny {
                    bail!(
                        "the points in {:?} and {:?} are scattered, not a grid; add a \"station\" column, \
                         or set `columns.site`",
                        x.axis.name,
                        y.axis.name
                    );
                }
                ([Some(x.axis), Some(y.axis)], x.positions)
            }
        };
        self.rows.locations = locations;
        Ok(Space::Grid(axes))
    }

    /// The distinct cases, and each row's case.
    fn cases(
        &mut self,
        keys: Vec<Key>,
        mut group: Option<Key>,
        grouping: Option<Key>,
    ) -> Result<(Cases, Vec<u32>)> {
        let row_count = self.rows.lines.len();
        let by_position = self.plan.is_positional() && !self.request.purpose.is_map();
        let mut case_of_row = if by_position {
            (0..row_count as u32).collect()
        } else {
            vec![0; row_count]
        };
        let mut count = if by_position { row_count } else { 1 };
        for key in keys.iter().chain(&group) {
            count = subdivide(&mut case_of_row, key);
        }
        if let Some(grouping) = &grouping {
            // A column that varies within a case multiplies the cases, as lead time does.
            let undivided = std::mem::replace(&mut count, subdivide(&mut case_of_row, grouping));
            if count > undivided {
                if let Some(Key { axis, .. }) = &group {
                    bail!(
                        "both {:?} and {:?} multiply the cases; `select` one value of either",
                        axis.name,
                        grouping.axis.name
                    );
                }
                group = Some(Key {
                    axis: grouping.axis.clone(),
                    positions: grouping.positions.clone(),
                });
            }
        }
        let per_case = |Key { axis, positions }| {
            let mut of_case = vec![0; count];
            case_of_row
                .iter()
                .zip(positions)
                .for_each(|(&case, position)| of_case[case as usize] = position);
            CaseAxis {
                axis,
                positions: Positions::Listed(of_case),
            }
        };
        let mut keys: Vec<_> = keys.into_iter().map(per_case).collect();
        if keys.is_empty() {
            keys.push(CaseAxis::by_position(if by_position { count } else { 1 }));
        }
        let (group, grouping) = (group.map(per_case), grouping.map(per_case));
        let lead = match self.plan.group {
            Some(_) => group.clone(),
            None => self.filters.iter().find_map(Filter::lead),
        };
        Ok((
            Cases {
                count,
                keys,
                group,
                grouping,
                lead,
                declared: Time::Unmarked,
                calendar: self.request.calendar,
                row_numbers: self.row_numbers.take(),
            },
            case_of_row,
        ))
    }
}

/// Splits cases by a further key, numbers them in order of first appearance, and counts them.
fn subdivide(case_of_row: &mut [u32], key: &Key) -> usize {
    let mut numbers = HashMap::new();
    let mut previous = None;
    for (case, &position) in case_of_row.iter_mut().zip(&key.positions) {
        let (pair, next) = ((*case, position), numbers.len() as u32);
        *case = match previous {
            Some((same, number)) if same == pair => number,
            _ => *numbers.entry(pair).or_insert(next),
        };
        previous = Some((pair, *case));
    }
    numbers.len()
}

/// Keeps the smallest of a station's positions, which no order of rows can change, and tells
/// whether it has moved.
fn settle(kept: &mut [f64; 2], point: [f64; 2]) -> bool {
    if point.iter().any(|value| value.is_nan()) {
        return false;
    }
    let has_moved = !kept[0].is_nan() && *kept != point;
    if kept[0].is_nan() || point < *kept {
        *kept = point;
    }
    has_moved
}
