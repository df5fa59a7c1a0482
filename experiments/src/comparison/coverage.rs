//! How often the observations lie within central intervals, over all cases and by group.

use std::cmp::Ordering;

use report::StudyKind;
use report::schema::Stem;
use scores::Margin;
use scores::calibration::{Bin, side_of_interval};
use tables::{Cell, Table};

use super::Abilities;
use crate::config::Node;
use crate::fault::Result;
use crate::study::{add_to, row};

const USUAL: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];

/// A bin holds the count, and the weight below, within and above one interval. The bins of the
/// cases without a group come first, and then each group's.
pub(super) struct Coverage {
    /// Rising.
    nominal: Vec<f64>,
}

impl Coverage {
    pub(super) fn read(node: &Node) -> Result<Self> {
        let coverage =
            |node: &Node| node.number_that("above 0 and below 1", |x| x > 0.0 && x < 1.0);
        let nominal = node.or_default("coverages", |list| list.each(coverage))?;
        Ok(Self::of(nominal))
    }

    fn of(mut nominal: Vec<f64>) -> Self {
        nominal.sort_by(f64::total_cmp);
        nominal.dedup();
        Self { nominal }
    }

    /// By default, the intervals that forecasts give as quantiles, or else the usual ones.
    pub(super) fn fit(&mut self, forecasts: &[Abilities]) {
        if !self.nominal.is_empty() {
            return;
        }
        let mut given = Vec::new();
        for levels in forecasts.iter().flat_map(|own| &own.traits.quantile_levels) {
            for level in levels.iter().filter(|&&level| level < 0.5) {
                let is_mirror = |other: &f64| (level + other - 1.0).abs() < 1e-9;
                if levels.iter().any(is_mirror) {
                    given.push(((1.0 - 2.0 * level) * 1e10).round() / 1e10);
                }
            }
        }
        if given.is_empty() {
            given.extend(USUAL);
        }
        *self = Self::of(given);
    }

    pub(super) fn add(
        &self,
        bins: &mut Vec<(u32, Bin)>,
        forecast: Margin,
        y: f64,
        weight: f64,
    ) -> scores::Result<()> {
        bins.extend((bins.len()..self.nominal.len()).map(|level| (level as u32, Bin::default())));
        let mut outcome = Err(None);
        for (&nominal, (_, bin)) in self.nominal.iter().zip(bins) {
            // A forecast of quantiles need not have every interval, so long as it has one.
            match side_of_interval(forecast, nominal, y) {
                Ok(side) => {
                    bin[0] += 1.0;
                    bin[match side {
                        Ordering::Less => 1,
                        Ordering::Equal => 2,
                        Ordering::Greater => 3,
                    }] += weight;
                    outcome = Ok(());
                }
                Err(why) => outcome = outcome.or(Err(Some(why))),
            }
        }
        outcome.or_else(|why| why.map_or(Ok(()), Err))
    }

    pub(super) fn move_to(&self, group: usize, bins: &mut [(u32, Bin)]) {
        bins.iter_mut()
            .for_each(|bin| bin.0 += ((group + 1) * self.nominal.len()) as u32);
    }

    /// `names` are the diagnostic's and the forecast's.
    pub(super) fn tables(
        &self,
        names: [&str; 2],
        bins: &[(u32, Bin)],
        groups: &[Cell],
    ) -> Vec<Table> {
        let [mut whole, mut by_group] =
            [Stem::Coverage, Stem::GroupCoverage].map(|stem| stem.table(StudyKind::default()));
        let cells = |level: usize, [count, below, within, above]: Bin| {
            let shares = [within, below, above].map(|part| part / (below + within + above));
            let start = row![names[0], names[1], self.nominal[level]];
            [start, shares.map(Cell::from).into(), row![count]].concat()
        };
        let mut sums = vec![Bin::default(); self.nominal.len()];
        for &(place, bin) in bins {
            let (group, level) = (place as usize / sums.len(), place as usize % sums.len());
            add_to(&mut sums[level], &bin);
            let label = group.checked_sub(1).and_then(|group| groups.get(group));
            if let Some(label) = label.filter(|_| bin[0] > 0.0) {
                by_group.push([cells(level, bin), vec![label.clone()]].concat());
            }
        }
        for (level, bin) in sums.into_iter().enumerate().filter(|own| own.1[0] > 0.0) {
            whole.push(cells(level, bin));
        }
        let mut tables = vec![whole];
        tables.extend((!groups.is_empty()).then_some(by_group));
        tables
    }
}
