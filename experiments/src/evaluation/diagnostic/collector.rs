//! Adding forecasts and their observations to the bins of a diagnostic.

use std::cmp::Ordering;

use scores::calibration::{
    Bin, Corp, Murphy, Rank, Reliability, SpreadError, side_of_interval, weigh_sides,
};
use scores::{Ensemble, Margin};

use super::Lattice;
use crate::sums::add_to;

/// The bins of a diagnostic that are not empty, by their numbers. A number may come twice.
///
/// A bar of a histogram has only its weight. A bin of coverage has the count, and the weight below,
/// within and above one interval.
#[derive(Default)]
pub(crate) struct BinnedSums {
    pub(crate) bins: Vec<(i64, Bin)>,
    /// The weighted sum of the Brier scores, which CORP decomposes.
    pub(crate) brier: f64,
    /// What the numbers of a Murphy diagram's bins stand for.
    pub(crate) lattice: Option<Lattice>,
}

/// The sums of a diagnostic, in the shape in which they are quickest to add to.
pub(super) enum Collector<'a> {
    Histogram(Vec<f64>),
    Reliability(Reliability, Vec<Bin>),
    Corp(Reliability, BinnedSums),
    SpreadError(SpreadError, Vec<Bin>),
    Coverage(&'a [f64], Vec<Bin>),
    /// The diagram, the most steps of its lattice, and the changes so far.
    Murphy(Murphy, usize, Vec<(f64, Bin)>),
}

impl Collector<'_> {
    /// Adds the forecast of one location.
    pub(super) fn add(&mut self, forecast: Margin, y: f64, weight: f64) -> scores::Result<()> {
        match self {
            Self::Histogram(bars) => Rank::of(forecast, y).map(|rank| rank.add_to(bars, weight)),
            Self::Reliability(diagram, bins) => diagram.add(bins, forecast, y, weight),
            Self::Corp(diagram, sums) => {
                let mut bin = [Bin::default()];
                diagram
                    .add(&mut bin, forecast, y, weight)
                    .map(|()| sums.add_to_corp(bin[0]))
            }
            Self::SpreadError(diagram, bins) => diagram.add(bins, forecast, y, weight),
            Self::Coverage(nominal, bins) => add_to_coverage(nominal, bins, forecast, y, weight),
            Self::Murphy(diagram, _, all) => diagram
                .changes(forecast, y, weight)
                .map(|changes| all.extend(changes)),
        }
    }

    /// The same for every location of an ensemble, with a vector kernel where there is one.
    pub(super) fn add_all(
        &mut self,
        ensemble: &Ensemble,
        y: &[f64],
        weights: &[f64],
    ) -> scores::Result<()> {
        let present = |probabilities: Vec<f64>| {
            ensemble
                .domain()
                .present()
                .map(move |cell| (probabilities[cell], y[cell], weights[cell]))
        };
        match self {
            Self::Histogram(bars) => Rank::add_all(bars, ensemble, y, weights),
            Self::Reliability(diagram, bins) => {
                for (probability, y, weight) in present(diagram.probabilities(ensemble).collect()) {
                    diagram.add_probability(bins, probability, y, weight);
                }
            }
            Self::Corp(diagram, sums) if ensemble.at(0).weights().is_none() => {
                // Each number of members beyond the threshold has a bin of its own.
                let mut bins = vec![Bin::default(); ensemble.members() + 1];
                for (probability, y, weight) in present(diagram.probabilities(ensemble).collect()) {
                    diagram.add_probability(&mut bins, probability, y, weight);
                }
                bins.into_iter().for_each(|bin| sums.add_to_corp(bin));
            }
            Self::Corp(diagram, sums) => {
                for (probability, y, weight) in present(diagram.probabilities(ensemble).collect()) {
                    let mut bin = [Bin::default()];
                    diagram.add_probability(&mut bin, probability, y, weight);
                    sums.add_to_corp(bin[0]);
                }
            }
            Self::Coverage(nominal, bins) if ensemble.at(0).weights().is_none() => {
                let count = ensemble.domain().present().count() as f64;
                for (bin, &coverage) in bins.iter_mut().zip(*nominal) {
                    let [below, within, above] = weigh_sides(ensemble, coverage, y, weights)
                        .ok_or_else(|| {
                            scores::Error::Unsupported(
                                "members with weights cannot be counted together".into(),
                            )
                        })?;
                    add_to(bin, &[count, below, within, above]);
                }
            }
            Self::SpreadError(diagram, bins) => diagram.add_all(bins, ensemble, y, weights),
            Self::Coverage(..) | Self::Murphy(..) => {
                for cell in ensemble.domain().present() {
                    self.add(Margin::Sample(ensemble.at(cell)), y[cell], weights[cell])?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn into_sums(self) -> BinnedSums {
        let bins = match self {
            Self::Histogram(bars) => bars
                .into_iter()
                .map(|weight| [0.0, weight, 0.0, 0.0])
                .collect(),
            Self::Reliability(_, bins) | Self::SpreadError(_, bins) | Self::Coverage(_, bins) => {
                bins
            }
            Self::Corp(_, sums) => return sums.merged(),
            Self::Murphy(_, most_steps, changes) => {
                let (lattice, bins) = Lattice::sum(&changes, most_steps).unzip();
                return BinnedSums {
                    bins: bins.unwrap_or_default(),
                    brier: 0.0,
                    lattice,
                };
            }
        };
        let bins = (0..)
            .zip(bins)
            .filter(|(_, bin)| *bin != Bin::default())
            .collect();
        BinnedSums {
            bins,
            ..BinnedSums::default()
        }
    }
}

impl BinnedSums {
    /// Adds a `bin` of forecasts with one probability.
    fn add_to_corp(&mut self, bin: Bin) {
        if let Some([probability, frequency]) = Reliability::point(bin) {
            self.brier +=
                bin[1] * ((probability - frequency).powi(2) + frequency * (1.0 - frequency));
            self.bins
                .push(((probability * Corp::LEVELS + 0.5) as i64, bin));
        }
    }

    /// The same with each number once, since a large case keeps the sums of all its tiles.
    fn merged(mut self) -> Self {
        self.bins.sort_by_key(|&(number, _)| number);
        self.bins.dedup_by(|(number, bin), (kept_number, kept)| {
            let is_repeat = number == kept_number;
            if is_repeat {
                add_to(kept, bin);
            }
            is_repeat
        });
        self.bins.shrink_to_fit();
        self
    }
}

fn add_to_coverage(
    nominal: &[f64],
    bins: &mut [Bin],
    forecast: Margin,
    y: f64,
    weight: f64,
) -> scores::Result<()> {
    let (mut has_interval, mut lack) = (false, None);
    for (&coverage, [count, below, within, above]) in nominal.iter().zip(bins) {
        match side_of_interval(forecast, coverage, y) {
            Ok(side) => {
                *count += 1.0;
                *match side {
                    Ordering::Less => below,
                    Ordering::Equal => within,
                    Ordering::Greater => above,
                } += weight;
                has_interval = true;
            }
            Err(why) => lack = Some(why),
        }
    }
    // A forecast of quantiles need not have every interval, so long as it has one.
    lack.filter(|_| !has_interval).map_or(Ok(()), Err)
}
