//! From the rows of a table to its cases, locations and members.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::filter::Filter;
use super::keys::Key;
use super::scan::{BYTES_PER_LABEL, Coded, Job, Scan, settle, too_large};
use crate::error::{InFile, Result, bail, error, listing};
use crate::identity::{Quantity, TaskKind, split_horizon};
use crate::input::{Content, Degrees, Input, Points, Space, check_location_count};
use crate::labels::label::Label;
use crate::labels::names;
use crate::roles::numbered;
use crate::room::has_room_for;
use crate::{Doubt, Precision, Role, units};

/// The key columns once they are read, each with every row's position on its axis.
pub(super) struct RowKeys(Vec<(Job, Key)>);

impl RowKeys {
    pub(super) fn all(&self, wanted: Job) -> impl Iterator<Item = &Key> {
        (self.0.iter()).filter_map(move |(job, key)| (*job == wanted).then_some(key))
    }

    pub(super) fn get(&self, job: Job) -> Option<&Key> {
        self.all(job).next()
    }

    pub(super) fn take(&mut self, role: Role) -> Option<Key> {
        let at = self.0.iter().position(|key| key.0 == Job::Plays(role))?;
        Some(self.0.remove(at).1)
    }
}

/// What it takes to sort the rows into their cases, beside the rows themselves.
const SORTING_BYTES_PER_ROW: usize = 16;

impl Scan<'_> {
    pub(super) fn assemble(mut self) -> Result<Input> {
        let (source, header) = (self.request.source, &self.table.header);
        self.filters.iter().try_for_each(Filter::check)?;
        if let Some(kind) = &self.plan.unread_kind {
            bail!(
                "rows of the kind {kind:?} are not scored; `select` those of quantiles, samples, means or medians"
            );
        }
        if self.rows.lines.is_empty() {
            bail!("no row of values is left; check `select`");
        }
        self.rows.values.shrink_to_fit();
        let for_rows = SORTING_BYTES_PER_ROW * self.rows.lines.len();
        if !has_room_for(for_rows + BYTES_PER_LABEL * self.label_count()) {
            return Err(too_large());
        }
        let identifying = self
            .keys
            .iter()
            .filter(|key| matches!(key.job, Job::Plays(_)));
        let key_names = listing(identifying.map(|key| key.column.name));
        let mut keys = self.finish_keys()?;
        if let Some(members) = keys.take(Role::Member) {
            let doubt = numbered::doubt_on_members(&members.axis.name, members.axis.labels());
            self.doubts.extend(doubt);
            self.set_entries(members, "member");
        }
        let space = self.space(&mut keys)?;
        let (cases, levels) = self.identify_rows(keys, &key_names)?;
        if !self.plan.member.is_empty()
            && !self.rows.members.is_empty()
            && self.rows.renumber_members(self.plan.has_own_ids)
        {
            self.doubts.extend((space.len() > 1).then(|| {
                Doubt::note("its members' labels differ between cases or locations, so a score of several locations joins them by their order alone")
            }));
        }
        let pieces = self.table.pieces;
        let last = &pieces[pieces.len() - 1].path;
        let on_numbers = self.numbers.finish(self.delimiter).in_file(last)?;
        let style = self.request.date_style();
        let on_filters = self.filters.iter().flat_map(|filter| filter.notes(style));
        self.doubts
            .extend(on_numbers.into_iter().chain(on_filters).map(Doubt::note));
        if self.has_moving_sites {
            self.doubts.push(Doubt::note("some stations have several positions; the one with the smallest x, then y, is used"));
        }
        let degrees =
            [self.plan.x, self.plan.y].map(|column| Degrees::from_name(header.name(column?)));
        Ok(Input {
            path: source.path.clone(),
            files: pieces.iter().map(|piece| piece.path.clone()).collect(),
            selected: source.select.keys().cloned().collect(),
            content: self.content(levels),
            cases,
            space,
            points: (!self.points.is_empty()).then(|| Points::new(self.points, degrees).into()),
            fixed: self.filters.iter().filter_map(Filter::level).collect(),
            width: self.rows.width(),
            purpose: self.request.purpose,
            doubts: self.doubts,
            values: Arc::new(self.rows),
        })
    }

    fn finish_keys(&mut self) -> Result<RowKeys> {
        let mut keys = Vec::new();
        for coded in std::mem::take(&mut self.keys) {
            let (role, is_needed) = match coded.job {
                Job::Plays(Role::Parameter) => (Role::Parameter, self.plan.has_certain_level()),
                Job::Plays(role) => (role, true),
                Job::Issue => (Role::Case, false),
                Job::Grouping(_) => (Role::Other, true),
                Job::Task => {
                    self.finish_task(coded, &mut keys);
                    continue;
                }
            };
            let Coded { column, job, codes } = coded;
            let key = match column.finish(role, self.request, &mut self.numbers, self.table.pieces)
            {
                Err(_) if !is_needed => continue,
                key => key?,
            };
            if role == Role::Site && !self.points.is_empty() {
                let mut points = vec![[f64::NAN; 2]; key.axis.len];
                for (&site, &point) in key.positions.iter().zip(&self.points) {
                    self.has_moving_sites |= settle(&mut points[site as usize], point);
                }
                self.points = points;
            }
            keys.push((job, key.for_rows(codes)));
        }
        Ok(RowKeys(keys))
    }

    /// Adds a task key. A target such as `1 wk ahead inc death` also gives the lead, if no column does.
    fn finish_task(&self, Coded { column, codes, .. }: Coded, keys: &mut Vec<(Job, Key)>) {
        let mut texts = column.texts().to_vec();
        let split: Option<Vec<_>> = column
            .texts()
            .iter()
            .map(|text| split_horizon(text))
            .collect();
        if let Some(split) = split.filter(|_| TaskKind::of(column.name) == TaskKind::Quantity) {
            let job = Job::Plays(Role::Group);
            if keys.iter().all(|key| key.0 != job) {
                let horizons =
                    Vec::from_iter(split.iter().map(|&(horizon, _)| Label::Duration(horizon)));
                keys.push((
                    job,
                    Key::new("horizon", &horizons, Role::Group).for_rows(codes.clone()),
                ));
            }
            texts = split
                .iter()
                .map(|&(_, quantity)| quantity.to_owned())
                .collect();
        }
        if names::are_alike(column.name, "unit") || names::are_alike(column.name, "units") {
            texts = texts.iter().map(|unit| units::spelled(unit)).collect();
        }
        // Labels such as "observed" say which rows these are, and not what they are about.
        if texts
            .iter()
            .any(|text| !text.is_empty() && !names::means_values(text))
        {
            let labels = Label::tasks(&texts, self.request.date_style());
            keys.push((
                Job::Task,
                Key::new(column.name, &labels, Role::Other).for_rows(codes),
            ));
        }
    }

    pub(super) fn set_entries(&mut self, Key { axis, positions }: Key, word: &str) {
        self.rows.member_names = (0..axis.len)
            .map(|entry| format!("{word} {}", axis.label(entry)))
            .collect();
        self.rows.members = positions;
    }

    /// Refuses files that give different levels, unless the user has said which to keep.
    pub(super) fn check_levels(&self, level: &Key) -> Result<()> {
        let files = &self.rows.files;
        let of_file = |file: usize| {
            let end = files
                .get(file + 1)
                .map_or(level.positions.len(), |next| next.1 as usize);
            let mut is_given = vec![false; level.axis.len];
            for &at in &level.positions[files[file].1 as usize..end] {
                is_given[at as usize] = true;
            }
            let given = BTreeSet::from_iter((0..is_given.len()).filter(|&at| is_given[at]));
            (&files[file].0, given)
        };
        // Files may also hold a level each.
        let mut given = (0..files.len())
            .map(of_file)
            .filter(|(_, levels)| levels.len() > 1 && self.request.source.levels.is_empty());
        if let Some((first, expected)) = given.next()
            && let Some((path, found)) = given.find(|(_, found)| *found != expected)
        {
            let beyond =
                |a: &BTreeSet<usize>, b| listing(a.difference(b).map(|&at| level.axis.label(at)));
            let error = error!(
                "its levels are not those of {} (it adds {}, and lacks {}); set `quantile_levels` to those that all files have",
                first.display(),
                beyond(&found, &expected),
                beyond(&expected, &found)
            );
            return Err(error.in_file(path));
        }
        Ok(())
    }

    fn content(&self, levels: Vec<f64>) -> Content {
        let (header, used) = (&self.table.header, &self.rows.value_names);
        let precision = |column: &usize| {
            if header.singles.contains(column) {
                Precision::SINGLE
            } else {
                Precision::default()
            }
        };
        let plan = self.plan;
        let stored_apart = plan.parameters.len().max(plan.levels.len()).max(1);
        let mut content = Content {
            kind: header.names.kind,
            used: used.clone(),
            all_names: header.names.all().to_vec(),
            unused: header.names_of(&plan.unused),
            parameters: plan.parameters.clone(),
            precisions: Vec::from_iter(plan.values.iter().take(stored_apart).map(precision)),
            quantity: Quantity {
                units: used
                    .iter()
                    .filter_map(|name| names::unit(name))
                    .map(String::from)
                    .collect(),
                ..Quantity::default()
            },
            has_named_outcomes: self.categories.were_named,
            ..Content::default()
        };
        if !levels.is_empty() {
            content.set_levels(levels);
        }
        content
    }

    fn space(&mut self, keys: &mut RowKeys) -> Result<Space> {
        let [site, grid @ ..] = [Role::Site, Role::X, Role::Y].map(|role| keys.take(role));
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
                check_location_count(nx.saturating_mul(ny))?;
                let mut is_used = vec![false; nx * ny];
                for (cell, y) in x.positions.iter_mut().zip(&y.positions) {
                    *cell = *cell * ny as u32 + y;
                    is_used[*cell as usize] = true;
                }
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
}
