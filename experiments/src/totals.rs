//! What a study sums over its cases.

use std::collections::BTreeMap;

use scores::calibration::Bin;
use serde::{Deserialize, Serialize};

use crate::batch::Remarks;
use crate::evaluation::BinnedSums;
use crate::learning::FitRecord;
use crate::sums::{add_to, join_each};

/// The sums over some cases. A list is empty until something is added to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// The number of cases that had anything to score.
    pub(crate) scored_cases: usize,
    pub(crate) remarks: Remarks,
    pub(crate) forecasts: Vec<ForecastTotals>,
    /// For each map of a data study, and then for each forecast.
    pub(crate) maps: Vec<Vec<MapTotals>>,
    /// Each fit is in the block that has the first case that it serves.
    pub(crate) fits: Vec<FitRecord>,
    /// The mean scores of a kernel-width study, by data set, width and score.
    pub(crate) curves: Vec<f64>,
}

/// What the cases show of one forecast.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ForecastTotals {
    /// The number of cases that it forecast.
    pub(crate) cases: f64,
    /// Its members, as a score of a field sees them.
    pub(crate) in_fields: MemberSums,
    /// The same, as a score of one number sees them.
    pub(crate) at_locations: MemberSums,
    /// For each score.
    pub(crate) units: Vec<UnitCounts>,
    pub(crate) diagnostics: Vec<DiagnosticTotals>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MemberSums {
    pub(crate) kept: f64,
    /// Those that were dropped for a gap at some location.
    pub(crate) lost: f64,
}

/// How many locations were scored by a probability, and how many by a density.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct UnitCounts {
    pub(crate) masses: usize,
    pub(crate) densities: usize,
}

/// The sum of some [`BinnedSums`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DiagnosticTotals {
    pub(crate) bins: BTreeMap<u32, Bin>,
    pub(crate) brier: f64,
    /// The same for the cases of each group.
    pub(crate) groups: BTreeMap<usize, Self>,
}

/// One forecast on one map.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MapTotals {
    pub(crate) points: Vec<MapSums>,
    /// For each period that has a case, each point's `differences` and `pairs`. The reference has none.
    pub(crate) periods: BTreeMap<usize, Vec<[f64; 2]>>,
}

/// One forecast at one point of a map.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MapSums {
    pub(crate) scores: f64,
    pub(crate) count: f64,
    /// From the reference, where that has a score too.
    pub(crate) differences: f64,
    pub(crate) pairs: f64,
}

impl Totals {
    pub(crate) fn join(&mut self, next: Self) {
        self.scored_cases += next.scored_cases;
        self.remarks.join(next.remarks);
        self.fits.extend(next.fits);
        join_each(&mut self.forecasts, next.forecasts, ForecastTotals::join);
        join_each(&mut self.maps, next.maps, |map, next| {
            join_each(map, next, MapTotals::join)
        });
        join_each(&mut self.curves, next.curves, |sum, term| *sum += term);
    }
}

impl ForecastTotals {
    pub(crate) fn new(scores: usize, diagnostics: usize) -> Self {
        Self {
            units: vec![UnitCounts::default(); scores],
            diagnostics: vec![DiagnosticTotals::default(); diagnostics],
            ..Self::default()
        }
    }

    fn join(&mut self, next: Self) {
        self.cases += next.cases;
        self.in_fields.join(next.in_fields);
        self.at_locations.join(next.at_locations);
        join_each(&mut self.units, next.units, UnitCounts::join);
        join_each(
            &mut self.diagnostics,
            next.diagnostics,
            DiagnosticTotals::join,
        );
    }
}

impl MemberSums {
    pub(crate) fn join(&mut self, next: Self) {
        self.kept += next.kept;
        self.lost += next.lost;
    }
}

impl UnitCounts {
    pub(crate) fn join(&mut self, next: Self) {
        self.masses += next.masses;
        self.densities += next.densities;
    }
}

impl DiagnosticTotals {
    pub(crate) fn add(&mut self, group: Option<usize>, sums: &BinnedSums) {
        self.add_bins(sums.bins.iter().copied(), sums.brier);
        if let Some(group) = group {
            self.groups.entry(group).or_default().add(None, sums);
        }
    }

    fn join(&mut self, next: Self) {
        self.add_bins(next.bins, next.brier);
        for (group, next) in next.groups {
            self.groups.entry(group).or_default().join(next);
        }
    }

    fn add_bins(&mut self, bins: impl IntoIterator<Item = (u32, Bin)>, brier: f64) {
        self.brier += brier;
        for (number, bin) in bins {
            add_to(self.bins.entry(number).or_default(), &bin);
        }
    }

    /// The first `count` bins, with the empty ones.
    pub(crate) fn first_bins(&self, count: usize) -> Vec<Bin> {
        (0..count as u32)
            .map(|number| self.bins.get(&number).copied().unwrap_or_default())
            .collect()
    }
}

impl MapTotals {
    fn join(&mut self, next: Self) {
        join_each(&mut self.points, next.points, MapSums::join);
        for (period, next) in next.periods {
            let points = self.periods.entry(period).or_default();
            join_each(points, next, |sums, terms| add_to(sums, &terms));
        }
    }
}

impl MapSums {
    #[inline]
    pub(crate) fn join(&mut self, next: Self) {
        self.scores += next.scores;
        self.count += next.count;
        self.differences += next.differences;
        self.pairs += next.pairs;
    }
}
