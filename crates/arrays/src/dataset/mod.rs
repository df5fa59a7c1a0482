//! Observations and forecasts, matched and ready to be read case by case.

mod files;
mod open;
mod read;
mod side_by_side;
mod tiling;

use std::fmt;
use std::path::{Path, PathBuf};

pub use self::tiling::{OpenCase, Tiling};
use crate::align::{BySite, CaseIndex, Groups, Weighting};
use crate::identity::FurtherKey;
use crate::input::Input;
use crate::{Clock, Doubt, Layout, Options, Reading, Tally, Timing};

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
    by_site: Option<BySite>,
    options: Options,
    paths: Vec<PathBuf>,
    readings: Vec<Reading>,
    doubts: Vec<Doubt>,
    /// The texts of the doubts.
    notes: Vec<String>,
}

/// What a forecast's files hold, counted in forecasts for one location of one case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Intake {
    /// How many were read, after any `select`.
    pub read: usize,
    /// The keys that it lacks, so that each of its forecasts serves every value of them.
    pub serves: Vec<String>,
    /// How many there are if each counts once for every case that it serves.
    pub offered: usize,
    /// What becomes of those that are in none of the dataset's cases.
    pub lost: Tally,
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
    /// The case of the index that a case is, and its cell if it is one site of that.
    fn part(&self, index: usize) -> (usize, Option<usize>) {
        let part = self.by_site.as_ref().map(|sites| sites.parts[index]);
        part.map_or((index, None), |[case, cell]| {
            (case as usize, Some(cell as usize))
        })
    }

    fn site_name(&self, cell: Option<usize>) -> Option<&str> {
        match &self.layout {
            Layout::Sites(sites) => Some(&sites.names[cell?]),
            _ => None,
        }
    }

    /// Whether each site is a case of its own.
    pub fn is_by_site(&self) -> bool {
        self.by_site.is_some()
    }

    /// The number of cases, at least 1.
    pub fn case_count(&self) -> usize {
        self.by_site
            .as_ref()
            .map_or(self.cases.len(), |sites| sites.parts.len())
    }

    /// A case's label: an ISO date, a number or a text, with commas between several keys.
    /// Cases without labels count from 1.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn case_label(&self, index: usize) -> String {
        let (case, cell) = self.part(index);
        match self.site_name(cell) {
            Some(name) => format!("{}, {name}", self.cases.label(case)),
            None => self.cases.label(case),
        }
    }

    /// The start of a case's label, without its lead, its task keys and its site.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn case_time(&self, index: usize) -> String {
        self.cases.time(self.part(index).0)
    }

    /// The keys that put the cases in order of time.
    pub fn clock(&self) -> &Clock {
        &self.cases.clock
    }

    /// Where a case lies by that clock.
    ///
    /// # Panics
    /// If there is no such case.
    #[inline]
    pub fn timing(&self, index: usize) -> Timing {
        let (case, cell) = self.part(index);
        let mut timing = self.cases.timing(case);
        if let Some(cell) = cell {
            let sites = self.layout.location_count() as u64;
            timing.series = timing.series.wrapping_mul(sites).wrapping_add(cell as u64);
        }
        timing
    }

    /// The groups' labels in natural order; empty without `group_by`.
    pub fn group_labels(&self) -> &[String] {
        &self.groups.labels
    }

    /// A case's group, as an index into [`Self::group_labels`].
    #[inline]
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

    /// Whether all locations that count have the same weight.
    pub fn has_equal_weights(&self) -> bool {
        let mut weights = self.weights().iter().filter(|&&weight| weight > 0.0);
        weights
            .next()
            .is_none_or(|first| weights.all(|weight| weight == first))
    }

    /// The number of members in a forecast's file; `None` if it gives parameters.
    pub fn members(&self, forecast: usize) -> Option<usize> {
        let input = self.inputs[1..].get(forecast)?;
        (!input.holds_parameters()).then_some(input.width)
    }

    /// The cases left out under [`Missing::Omit`](crate::Missing) because some file lacks them.
    pub fn dropped_cases(&self) -> &[DroppedCase] {
        &self.cases.dropped
    }

    /// What a forecast's files hold. A baseline has none.
    pub fn intake(&self, forecast: usize) -> Option<Intake> {
        let number = 1 + forecast;
        let input = self
            .inputs
            .get(number)
            .filter(|input| !input.is_baseline())?;
        let matched = (0..self.cases.len()).filter_map(|case| self.cases.in_input(number, case));
        let lost = self.cases.lost[number];
        Some(Intake {
            read: input.entries_in_all(0..input.cases.count),
            serves: self.cases.keys_lacked_by(input),
            offered: input.entries_in_all(matched) + lost.unobserved + lost.lacked_by_rival,
            lost,
        })
    }

    /// The name and the label of a case's lead and of each of its task keys.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn further_keys(&self, index: usize) -> Vec<(String, String)> {
        self.keys_where(index, |_| true)
    }

    /// The same, without the lead.
    ///
    /// # Panics
    /// If there is no such case.
    pub fn task_keys(&self, index: usize) -> Vec<(String, String)> {
        self.keys_where(index, |key| *key != FurtherKey::Lead)
    }

    fn keys_where(
        &self,
        index: usize,
        is_wanted: fn(&FurtherKey) -> bool,
    ) -> Vec<(String, String)> {
        let keys = self.cases.further_keys(self.part(index).0).into_iter();
        let wanted = keys.filter(|(key, ..)| is_wanted(key));
        wanted
            .map(|(_, name, label)| (name.to_owned(), label.to_string()))
            .collect()
    }

    /// What the user should know about how the files were read and matched, less what the options ignore.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// The [`doubts`](Self::doubts) as sentences, whether they are warnings or notes.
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
