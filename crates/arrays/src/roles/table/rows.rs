//! A table's values, kept row by row so that stations may come and go at no cost.

use crate::error::{Result, error};
use crate::input::{Row, Values};

/// What each row has, in the file's order. A list that is empty is 0 for every row.
#[derive(Default)]
pub(super) struct Rows {
    pub(super) lines: Vec<u32>,
    pub(super) locations: Vec<u32>,
    pub(super) members: Vec<u32>,
    /// One for each of `value_names`, row after row.
    pub(super) values: Vec<f64>,
    pub(super) value_names: Vec<String>,
    /// The members of a long table.
    pub(super) member_names: Vec<String>,
    /// The rows of case `c` are `by_case[starts[c]..starts[c + 1]]`.
    by_case: Vec<u32>,
    starts: Vec<u32>,
}

impl Rows {
    pub(super) fn width(&self) -> usize {
        self.value_names.len() * self.member_names.len().max(1)
    }

    /// Sorts rows into their cases, and refuses two for the same place unless `may_repeat`
    /// and they agree.
    pub(super) fn index(
        &mut self,
        case_of_row: &[u32],
        case_count: usize,
        may_repeat: bool,
        keys: &str,
    ) -> Result<()> {
        self.starts = vec![0; case_count + 1];
        case_of_row
            .iter()
            .for_each(|&case| self.starts[case as usize + 1] += 1);
        (0..case_count).for_each(|case| self.starts[case + 1] += self.starts[case]);
        let mut next = self.starts.clone();
        let mut by_case = vec![0; case_of_row.len()];
        for (row, &case) in (0..).zip(case_of_row) {
            by_case[next[case as usize] as usize] = row;
            next[case as usize] += 1;
        }

        for bounds in self.starts.windows(2) {
            let rows = &mut by_case[bounds[0] as usize..bounds[1] as usize];
            rows.sort_unstable_by_key(|&row| (self.slot(row), row));
            let agree = |a, b| {
                self.of_row(a)
                    .iter()
                    .zip(self.of_row(b))
                    .all(|(a, b)| a == b || a.is_nan() && b.is_nan())
            };
            let clash = |pair: &&[u32]| {
                self.slot(pair[0]) == self.slot(pair[1]) && !(may_repeat && agree(pair[0], pair[1]))
            };
            if let Some(pair) = rows.windows(2).find(clash) {
                let (first, second) = (self.lines[pair[0] as usize], self.lines[pair[1] as usize]);
                let conflict = if may_repeat {
                    ", but with another value"
                } else {
                    ""
                };
                return Err(error!(
                    "duplicate of row {first} in the key columns ({keys}){conflict}; correct or remove one, \
                     or use the column that tells them apart in `columns`, `select` or `group_by`"
                )
                .at(format!("row {second}")));
            }
        }
        self.by_case = by_case;
        Ok(())
    }

    /// A row's location and member.
    fn slot(&self, row: u32) -> (usize, usize) {
        let get = |list: &[u32]| list.get(row as usize).map_or(0, |&entry| entry as usize);
        (get(&self.locations), get(&self.members))
    }

    fn of_row(&self, row: u32) -> &[f64] {
        &self.values[row as usize * self.value_names.len()..][..self.value_names.len()]
    }

    fn of_case(&self, case: usize) -> &[u32] {
        &self.by_case[self.starts[case] as usize..self.starts[case + 1] as usize]
    }
}

impl Values for Rows {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        for &row in self.of_case(case) {
            let ((location, member), values) = (self.slot(row), self.of_row(row));
            out[cells[location] * self.width() + member..][..values.len()].copy_from_slice(values);
        }
        Ok(())
    }

    fn rows(&self, case: usize) -> Option<Vec<Row<'_>>> {
        let row = |&row: &u32| {
            let (location, start) = self.slot(row);
            Row {
                location,
                start,
                values: self.of_row(row),
            }
        };
        Some(self.of_case(case).iter().map(row).collect())
    }

    fn place(&self, case: usize, location: Option<usize>, k: usize) -> String {
        let (member, column) = (
            k / self.value_names.len(),
            &self.value_names[k % self.value_names.len()],
        );
        let is_wanted =
            |&&row: &&u32| location.is_some_and(|location| self.slot(row) == (location, member));
        match (
            self.of_case(case).iter().find(is_wanted),
            self.member_names.get(member),
        ) {
            (Some(&row), _) => format!("row {}, column {column:?}", self.lines[row as usize]),
            (None, Some(member)) => format!("no row for member {member}"),
            (None, None) => "no row".into(),
        }
    }
}
