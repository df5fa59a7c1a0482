//! Reliability by isotonic regression: the CORP approach of Dimitriadis, Gneiting and Jordan (2021).

use super::bins::{Bin, joined};

/// Forecast probabilities recalibrated by pooling adjacent violators, and what that shows of the
/// Brier score: it is `miscalibration` − `discrimination` + `uncertainty`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Corp {
    /// In rising order of probability, and of frequency.
    pub plateaus: Vec<Plateau>,
    /// How much recalibration lowers the Brier score.
    pub miscalibration: f64,
    /// How far the recalibrated score is below that of the overall frequency.
    pub discrimination: f64,
    /// The Brier score of always forecasting the overall frequency.
    pub uncertainty: f64,
}

/// A range of forecast probabilities that are recalibrated to one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plateau {
    /// The least probability in it.
    pub lower: f64,
    /// The greatest.
    pub upper: f64,
    /// Its forecasts' sums, for [`Reliability::point`](super::Reliability::point).
    pub sums: Bin,
}

impl Corp {
    /// From one bin for each forecast probability, in rising order, and the forecasts' mean Brier
    /// score. `None` if no bin has weight.
    ///
    /// ```
    /// // Forecasts of 0.2, 0.6 and 0.8, of which only the second came true.
    /// let bins = [[1.0, 1.0, 0.2, 0.0], [1.0, 1.0, 0.6, 1.0], [1.0, 1.0, 0.8, 0.0]];
    /// let corp = scores::calibration::Corp::new(bins, (0.04 + 0.16 + 0.64) / 3.0).unwrap();
    /// assert_eq!((corp.plateaus[1].lower, corp.plateaus[1].upper), (0.6, 0.8));
    /// assert!((corp.miscalibration - (0.28 - 0.5 / 3.0)).abs() < 1e-15);
    /// ```
    pub fn new(bins: impl IntoIterator<Item = Bin>, brier: f64) -> Option<Self> {
        let frequency = |[_, weight, _, events]: Bin| events / weight;
        let mut plateaus: Vec<Plateau> = Vec::new();
        for sums in bins.into_iter().filter(|sums| sums[1] > 0.0) {
            let probability = sums[2] / sums[1];
            let mut last = Plateau {
                lower: probability,
                upper: probability,
                sums,
            };
            while let Some(below) =
                plateaus.pop_if(|below| frequency(below.sums) >= frequency(last.sums))
            {
                last.lower = below.lower;
                last.sums = joined(below.sums, last.sums);
            }
            plateaus.push(last);
        }
        let all = plateaus.iter().map(|plateau| plateau.sums).reduce(joined)?;
        let mean = |term: &dyn Fn(f64) -> f64| {
            let weighted = |plateau: &Plateau| plateau.sums[1] * term(frequency(plateau.sums));
            plateaus.iter().map(weighted).sum::<f64>() / all[1]
        };
        let base = frequency(all);
        Some(Self {
            miscalibration: (brier - mean(&|own| own * (1.0 - own))).max(0.0),
            discrimination: mean(&|own| (own - base) * (own - base)),
            uncertainty: base * (1.0 - base),
            plateaus,
        })
    }
}
