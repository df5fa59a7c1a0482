//! Observations and forecasts, matched and ready to be read case by case.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::align::{
    CaseIndex, Groups, Locations, Weighting, fixed, labellings, leads, row_numbers, times,
};
use crate::case::{Case, Field, SparseCase};
use crate::error::{Error, Result, bail, error};
use crate::input::{Input, Request, check_case_size};
use crate::source::Purpose;
use crate::{
    Clock, Layout, Missing, Options, Reading, Source, Timing, Weights, reading, roles, units,
};

/// Observations and forecasts with their cases and locations matched.
///
/// Cases are in chronological, numeric or natural order, whatever their order in the files.
/// Any number of threads may read cases at once, in any order.
pub struct Dataset {
    /// The observations, then the forecasts.
    inputs: Vec<Input>,
    cases: CaseIndex,
    groups: Groups,
    layout: Layout,
    /// For each input, the cell of each of its locations.
    cells: Vec<Vec<usize>>,
    weighting: Weighting,
    missing: Missing,
    paths: Vec<PathBuf>,
    readings: Vec<Reading>,
    notes: Vec<String>,
}

/// A case left out of the dataset because some file lacks it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DroppedCase {
    /// The case's label.
    pub label: String,
    /// The first file that lacks it.
    pub absent_from: PathBuf,
}

impl Dataset {
    /// Reads the sources' labels and matches them. The values of arrays stay on disk.
    ///
    /// # Errors
    /// If a file is unreadable or ambiguous, or the files do not fit together.
    pub fn open(observations: &Source, forecasts: &[Source], options: &Options) -> Result<Self> {
        let group_by = options.group_by.as_deref();
        let mut inputs = vec![roles::open(Request {
            group_by,
            forecasts,
            ..Request::new(observations, Purpose::Observations)
        })?];
        for forecast in forecasts {
            let input = roles::open(Request {
                group_by,
                calendar: inputs[0].cases.calendar,
                observations: Some(&inputs[0]),
                ..Request::new(forecast, Purpose::Forecast)
            })?;
            inputs.push(input);
        }

        let mut notes = Vec::new();
        labellings::choose(&mut inputs, &mut notes)?;
        row_numbers::apply(&mut inputs, &mut notes)?;
        leads::share_unit(&mut inputs, &mut notes)?;
        times::reconcile(&mut inputs, &mut notes)?;
        let cases = CaseIndex::new(&inputs, options.missing, &mut notes)?;
        let groups = Groups::new(&inputs, &cases, group_by)?;
        let locations = Locations::new(&inputs)?;
        fixed::check(&inputs, &mut notes)?;
        let mut cells = Vec::new();
        for input in &inputs {
            check_case_size(&[locations.layout.location_count(), input.width])
                .map_err(|error| error.in_file(&input.path))?;
            cells.push(locations.cells(input, &mut notes)?);
        }
        let weighting = Weighting::new(&locations, options)?;

        let readings: Vec<_> = inputs.iter().map(Reading::new).collect();
        let remarks = (inputs.iter()).flat_map(|input| remarks(input, &inputs[0], &readings));
        let notes = distinct(remarks.chain(notes));

        let weights = match &options.weights {
            Weights::File(source) => Some(&**source),
            _ => None,
        };
        let sources = [observations]
            .into_iter()
            .chain(forecasts)
            .chain(weights)
            .chain(&options.mask);
        Ok(Self {
            inputs,
            cases,
            groups,
            layout: locations.layout,
            cells,
            weighting,
            missing: options.missing,
            paths: distinct(sources.map(|source| source.path.clone())),
            readings,
            notes,
        })
    }

    /// The number of cases, at least 1.
    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// A case's label: an ISO date, a number or a text, with commas between several keys.
    /// Cases without labels count from 1.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn case_label(&self, index: usize) -> String {
        self.cases.label(index)
    }

    /// The keys that put the cases in order of time.
    pub fn clock(&self) -> &Clock {
        &self.cases.clock
    }

    /// Where a case lies by that clock.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn timing(&self, index: usize) -> Timing {
        self.cases.timing(index)
    }

    /// The groups' labels in natural order; empty without `group_by`.
    pub fn group_labels(&self) -> &[String] {
        &self.groups.labels
    }

    /// A case's group, as an index into [`Self::group_labels`].
    pub fn group_of(&self, index: usize) -> Option<usize> {
        self.groups.of_case.get(index).map(|&group| group as usize)
    }

    /// Where the values of a case lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Each location's weight, not normalised, and 0 where masked.
    pub fn weights(&self) -> &[f64] {
        &self.weighting.weights
    }

    /// The number of members in a forecast's file; `None` if it gives parameters.
    pub fn members(&self, forecast: usize) -> Option<usize> {
        let input = self.inputs[1..].get(forecast)?;
        (!input.holds_parameters()).then_some(input.width)
    }

    /// The cases left out under [`Missing::Omit`] because some file lacks them.
    pub fn dropped_cases(&self) -> &[DroppedCase] {
        &self.cases.dropped
    }

    /// What the user should know about how the files were read, one sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What was read for the observations, and then for each forecast.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// What was read for the weights, if they come from a file.
    pub fn weights_reading(&self) -> Option<&Reading> {
        self.weighting.weights_reading.as_ref()
    }

    /// What was read for the mask, if there is one.
    pub fn mask_reading(&self) -> Option<&Reading> {
        self.weighting.mask_reading.as_ref()
    }

    /// Every file that is read, once each.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().map(PathBuf::as_path)
    }

    /// An estimate of the most memory that one call of [`Self::case`] takes.
    pub fn bytes_per_case(&self) -> usize {
        let widths = self.inputs.iter().map(|input| input.width);
        // While an input is read, a part of it also exists as bytes and in the file's order.
        let per_location = widths.clone().sum::<usize>() + widths.max().unwrap_or(0).div_ceil(2);
        size_of::<f64>() * per_location * self.layout.location_count()
    }

    /// Reads one case. Check [`Case::is_empty`] before scoring it.
    ///
    /// The first call takes longer if an array has to be unpacked or reordered first.
    ///
    /// # Errors
    /// If a value is unreadable, missing under [`Missing::Error`], or infinite and no parameter.
    pub fn case(&self, index: usize) -> Result<Case> {
        self.check_index(index)?;
        let count = self.layout.location_count();
        let read = |(number, input): (usize, &Input)| {
            let mut field = blank_field(input, count);
            let case = self.cases.in_input(number, index);
            (input
                .values
                .read(case, &self.cells[number], &mut field.values))
            .map_err(|error| error.in_file(&input.path))?;
            Ok(field)
        };
        let fields = self
            .inputs
            .iter()
            .enumerate()
            .map(read)
            .collect::<Result<_>>()?;
        self.assemble(index, fields, count, |cell| cell)
    }

    /// Reads one case in a time that does not depend on the stations which it lacks. `None` unless
    /// every file is a table of stations, and the case has at most a quarter of them.
    ///
    /// # Errors
    /// As for [`Self::case`].
    pub fn sparse_case(&self, index: usize) -> Result<Option<SparseCase>> {
        self.check_index(index)?;
        let rows_of = |number: usize| {
            let mut rows = self.inputs[number]
                .values
                .rows(self.cases.in_input(number, index))?;
            rows.iter_mut()
                .for_each(|row| row.location = self.cells[number][row.location]);
            Some(rows)
        };
        let Layout::Sites(sites) = &self.layout else {
            return Ok(None);
        };
        let Some(rows) = (0..self.inputs.len())
            .map(rows_of)
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let mut cells: Vec<_> = rows.iter().flatten().map(|row| row.location).collect();
        cells.sort_unstable();
        cells.dedup();
        if cells.is_empty() || 4 * cells.len() > sites.names.len() {
            return Ok(None);
        }
        let mut fields: Vec<_> = (self.inputs.iter())
            .map(|input| blank_field(input, cells.len()))
            .collect();
        for (field, rows) in fields.iter_mut().zip(rows) {
            for row in rows {
                let at =
                    cells.partition_point(|&cell| cell < row.location) * field.width + row.start;
                field.values[at..][..row.values.len()].copy_from_slice(row.values);
            }
        }
        let case = self.assemble(index, fields, cells.len(), |at| cells[at])?;
        Ok(Some(SparseCase { cells, case }))
    }

    fn check_index(&self, index: usize) -> Result<()> {
        if index >= self.case_count() {
            bail!(
                "there is no case at index {index}; the dataset has {}",
                self.case_count()
            );
        }
        Ok(())
    }

    /// The case from its inputs' values at `count` locations, each a `cell` of the layout.
    fn assemble(
        &self,
        index: usize,
        mut fields: Vec<Field>,
        count: usize,
        cell: impl Fn(usize) -> usize,
    ) -> Result<Case> {
        let has_sites = matches!(self.layout, Layout::Sites(_));
        let is_absent = |at| has_sites && fields.iter().all(|field| field.is_blank(at));
        let expected: Vec<_> = (0..count)
            .map(|at| self.weighting.unmasked[cell(at)] && !is_absent(at))
            .collect();
        for (input, field) in fields.iter().enumerate() {
            // A bound or the degrees of freedom may be infinite, which is the family's to judge.
            let is_refused = |value: &f64| {
                (value.is_infinite() && !field.holds_parameters)
                    || (value.is_nan() && self.missing == Missing::Error)
            };
            for at in (0..count).filter(|&at| expected[at]) {
                if let Some(k) = field.at(at).iter().position(is_refused) {
                    return Err(self.refusal(input, index, cell(at), k, field.at(at)[k]));
                }
            }
        }
        let observed = fields.remove(0);
        Ok(Case::assemble(observed, fields, &expected))
    }

    fn refusal(&self, input: usize, index: usize, cell: usize, k: usize, value: f64) -> Error {
        let subject = format!(
            "the value for case {}{}",
            self.case_label(index),
            self.layout.describe(cell)
        );
        let error = if value.is_nan() {
            error!("{subject} is missing; supply it, or set `missing = \"omit\"` to leave it out")
        } else {
            error!("{subject} is {value}; correct it, or mark it as missing with NaN")
        };
        let location = self.cells[input].iter().position(|&own| own == cell);
        let Input { path, values, .. } = &self.inputs[input];
        error
            .at(values.place(self.cases.in_input(input, index), location, k))
            .in_file(path)
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dataset")
            .field("paths", &self.paths)
            .field("cases", &self.case_count())
            .field("locations", &self.layout.location_count())
            .finish_non_exhaustive()
    }
}

fn blank_field(input: &Input, locations: usize) -> Field {
    Field {
        values: vec![f64::NAN; locations * input.width],
        width: input.width,
        holds_parameters: input.holds_parameters(),
    }
}

fn remarks(input: &Input, observations: &Input, readings: &[Reading]) -> Vec<String> {
    (input.notes.iter().cloned())
        .chain(reading::note_ignored(input, readings))
        .chain(units::remarks(&input.content, &observations.content))
        .map(|remark| format!("{}: {remark}", input.path.display()))
        .collect()
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
