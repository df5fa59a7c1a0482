//! Observations and forecasts, matched and ready to be read case by case.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::align::{CaseIndex, Groups, Locations, Weighting, fixed, leads, row_numbers, times};
use crate::calendar::Calendar;
use crate::case::{Case, Field};
use crate::error::{Error, Result, bail, error};
use crate::input::{Input, Purpose, Request, check_case_size};
use crate::{Layout, Missing, Options, Source, Weights};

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
        let open = |source, purpose, calendar| {
            Input::open(Request {
                source,
                purpose,
                group_by,
                calendar,
            })
        };
        let mut inputs = vec![open(
            observations,
            Purpose::Observations,
            Calendar::default(),
        )?];
        for forecast in forecasts {
            inputs.push(open(forecast, Purpose::Forecast, inputs[0].cases.calendar)?);
        }

        let mut notes: Vec<_> = inputs
            .iter()
            .flat_map(|input| remarks(input, &inputs[0]))
            .collect();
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
            notes: distinct(notes),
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
        (!input.holds_parameters).then_some(input.width)
    }

    /// The cases left out under [`Missing::Omit`] because some file lacks them.
    pub fn dropped_cases(&self) -> &[DroppedCase] {
        &self.cases.dropped
    }

    /// What the user should know about how the files were read, one sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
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
    /// If a value is unreadable, infinite, or missing under [`Missing::Error`].
    pub fn case(&self, index: usize) -> Result<Case> {
        if index >= self.case_count() {
            bail!(
                "there is no case at index {index}; the dataset has {}",
                self.case_count()
            );
        }
        let read = |input| self.field(input, index);
        let mut fields = (0..self.inputs.len())
            .map(read)
            .collect::<Result<Vec<_>>>()?;

        let mut expected = self.weighting.unmasked.clone();
        if matches!(self.layout, Layout::Sites(_)) {
            for (cell, expected) in expected.iter_mut().enumerate() {
                *expected &= !fields.iter().all(|field| field.is_blank(cell));
            }
        }
        let is_refused =
            |value: &f64| value.is_infinite() || (value.is_nan() && self.missing == Missing::Error);
        for (input, field) in fields.iter().enumerate() {
            for cell in (0..expected.len()).filter(|&cell| expected[cell]) {
                if let Some(k) = field.at(cell).iter().position(is_refused) {
                    return Err(self.refusal(input, index, cell, k, field.at(cell)[k]));
                }
            }
        }
        let observed = fields.remove(0);
        Ok(Case::assemble(observed, fields, &expected))
    }

    fn field(&self, input: usize, index: usize) -> Result<Field> {
        let Input {
            path,
            values: stored,
            width,
            holds_parameters,
            ..
        } = &self.inputs[input];
        let mut values = vec![f64::NAN; self.layout.location_count() * width];
        (stored.read(
            self.cases.in_input(input, index),
            &self.cells[input],
            &mut values,
        ))
        .map_err(|error| error.in_file(path))?;
        Ok(Field {
            values,
            width: *width,
            holds_parameters: *holds_parameters,
        })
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

fn remarks(input: &Input, observations: &Input) -> Vec<String> {
    let mut remarks = input.notes.clone();
    if let (Some(own), Some(observed)) = (&input.units, &observations.units)
        && !own.eq_ignore_ascii_case(observed)
    {
        remarks.push(format!(
            "its units are {own:?}, the observations' {observed:?}; nothing is converted"
        ));
    }
    remarks
        .iter()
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
