//! What a study sums over its cases.

use std::collections::BTreeMap;

use scores::calibration::Bin;
use serde::{Deserialize, Serialize};

use crate::batch::Remarks;
use crate::evaluation::{BinnedSums, Diagnostic, Lattice};
use crate::learning::FitRecord;
use crate::sums::{add_to, join_each};

/// For each period that has a case, a list of weighted sums, each with its weight.
pub(crate) type SumsByPeriod = BTreeMap<usize, Vec<[f64; 2]>>;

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
    pub(crate) bins: BTreeMap<i64, Bin>,
    pub(crate) brier: f64,
    pub(crate) lattice: Option<Lattice>,
    /// Of each [frequency](Diagnostic::frequency_of). A list ends with the last that has any weight.
    pub(crate) periods: SumsByPeriod,
    /// The same for the cases of each group.
    pub(crate) groups: BTreeMap<usize, Self>,
}

/// One forecast on one map.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MapTotals {
    pub(crate) points: Vec<MapSums>,
    /// For each period that has a case, each point's `differences` and `pairs`. The reference has none.
    pub(crate) periods: SumsByPeriod,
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
    pub(crate) fn add(&mut self, diagnostic: &Diagnostic, period: usize, sums: &BinnedSums) {
        self.add_bins(sums.bins.iter().copied(), sums.brier, sums.lattice);
        if diagnostic.frequencies() == 0 {
            return;
        }
        let of_period = self.periods.entry(period).or_default();
        for &(number, bin) in &sums.bins {
            let (frequency, terms) = diagnostic.frequency_of(number, bin);
            if of_period.len() <= frequency {
                of_period.resize(frequency + 1, [0.0; 2]);
            }
            add_to(&mut of_period[frequency], &terms);
        }
    }

    fn join(&mut self, next: Self) {
        self.add_bins(next.bins, next.brier, next.lattice);
        join_periods(&mut self.periods, next.periods);
        for (group, next) in next.groups {
            self.groups.entry(group).or_default().join(next);
        }
    }

    fn add_bins(
        &mut self,
        bins: impl IntoIterator<Item = (i64, Bin)>,
        brier: f64,
        lattice: Option<Lattice>,
    ) {
        self.brier += brier;
        if let Some(lattice) = lattice {
            self.coarsen_to(lattice);
        }
        let lattices = self.lattice.zip(lattice);
        for (number, bin) in bins {
            let number = lattices.map_or(number, |(kept, given)| kept.renumber(number, given));
            add_to(self.bins.entry(number).or_default(), &bin);
        }
        if let (Some(lattice), Some(ends)) = (self.lattice, self.ends()) {
            self.coarsen_to(lattice.covering(ends));
        }
    }

    /// Unless its lattice is as coarse already.
    fn coarsen_to(&mut self, lattice: Lattice) {
        let finer = *self.lattice.get_or_insert(lattice);
        if lattice.is_coarser_than(finer) {
            self.lattice = Some(lattice);
            for (number, bin) in std::mem::take(&mut self.bins) {
                add_to(
                    self.bins
                        .entry(lattice.renumber(number, finer))
                        .or_default(),
                    &bin,
                );
            }
        }
    }

    /// The numbers of the first and the last bin.
    pub(crate) fn ends(&self) -> Option<[i64; 2]> {
        Some([*self.bins.keys().next()?, *self.bins.keys().next_back()?])
    }

    /// The first `count` bins, with the empty ones.
    pub(crate) fn first_bins(&self, count: usize) -> Vec<Bin> {
        (0..count as i64)
            .map(|number| self.bins.get(&number).copied().unwrap_or_default())
            .collect()
    }
}

fn join_periods(all: &mut SumsByPeriod, next: SumsByPeriod) {
    for (period, next) in next {
        join_each(all.entry(period).or_default(), next, |sums, terms| {
            add_to(sums, &terms)
        });
    }
}

impl MapTotals {
    fn join(&mut self, next: Self) {
        join_each(&mut self.points, next.points, MapSums::join);
        join_periods(&mut self.periods, next.periods);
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
