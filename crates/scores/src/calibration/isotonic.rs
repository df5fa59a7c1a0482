//! Reliability by isotonic regression: the CORP approach of Dimitriadis, Gneiting and Jordan (2021).

use super::bins::{Bin, joined};
use crate::significance::{EffectiveTrials, Horizon};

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

impl Plateau {
    /// The 95 % interval of its frequency; `None` unless two periods have weight.
    ///
    /// Each of the `periods` has the weight of the events and the whole weight at each
    /// [step](Corp::step_of) of the probability.
    #[doc(hidden)]
    pub fn interval(&self, periods: &[Vec<[f64; 2]>], horizon: Horizon) -> Option<[f64; 2]> {
        let [first, last] = [self.lower, self.upper].map(Corp::step_of);
        let pool = |period: &Vec<[f64; 2]>| {
            let steps = period.iter().take(last + 1).skip(first);
            [0, 1].map(|sum| steps.clone().map(|step| step[sum]).sum::<f64>())
        };
        let pooled = Vec::from_iter(periods.iter().map(pool));
        let [_, weight, _, events] = self.sums;
        // The steps may hold parts of the neighbours, so the plateau has only its share of them.
        let share = weight / pooled.iter().map(|[_, weight]| weight).sum::<f64>();
        let trials = EffectiveTrials::new(pooled.into_iter(), horizon)?;
        Some(trials.of_share(share).interval(events / weight))
    }
}

impl Corp {
    /// Probabilities that round to one multiple of 2^-20 count as equal, which bounds the memory.
    #[doc(hidden)]
    pub const LEVELS: f64 = (1 << 20) as f64;

    /// The plateaus are known only at the end, so sums by period are kept for this many even steps
    /// of the probability. Each probability of an ensemble of up to 128 members has its own.
    #[doc(hidden)]
    pub const STEPS: usize = 129;

    /// The step that holds a `probability`, from 0.
    #[doc(hidden)]
    pub fn step_of(probability: f64) -> usize {
        let rounded = (probability * Self::LEVELS + 0.5).floor() / Self::LEVELS;
        (rounded * (Self::STEPS - 1) as f64 + 0.5) as usize
    }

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
