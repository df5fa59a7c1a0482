//! The interval of an observed frequency, where the cases depend on each other.

use super::long_run::{Horizon, LongRun};
use super::means::{average, by_period};

/// A frequency or a standard error below this is only rounding.
const ROUNDING: f64 = 1e-12;

/// How many independent trials a frequency is worth.
///
/// ```
/// use scores::significance::{EffectiveTrials, Horizon};
///
/// // The events among 20 stations, on each of 6 dates.
/// let dates = [3.0, 9.0, 4.0, 1.0, 8.0, 5.0].map(|events| [events, 20.0]);
/// let [lower, upper] = EffectiveTrials::new(dates.into_iter(), Horizon::INDEPENDENT).unwrap().interval(0.25);
/// assert!((0.12..0.13).contains(&lower) && (0.43..0.44).contains(&upper));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct EffectiveTrials {
    trials: f64,
    /// Of Student's t, for the degrees of freedom of the variance.
    critical_value: f64,
}

impl EffectiveTrials {
    /// From the weight of the events and the whole weight in each period. `None` unless two have weight.
    ///
    /// If the frequency never varies, as when the event never happens, each period counts as one trial.
    pub fn new(periods: impl Iterator<Item = [f64; 2]> + Clone, horizon: Horizon) -> Option<Self> {
        let frequencies = by_period(periods);
        let (run, frequency) = (LongRun::of(&frequencies, horizon)?, average(&frequencies));
        Some(Self {
            trials: match run.standard_error {
                ..ROUNDING => frequencies.len() as f64,
                error => frequency * (1.0 - frequency) / (error * error),
            },
            critical_value: run.critical_value(),
        })
    }

    /// The trials that a `share` of the same cases is worth.
    pub(crate) fn of_share(self, share: f64) -> Self {
        Self {
            trials: self.trials * share,
            ..self
        }
    }

    /// The 95 % interval of a `frequency`.
    ///
    /// It is symmetric in the log-odds, which keeps its level far better for a rare event. Those are
    /// infinite at 0 and 1, where it is Wilson's.
    pub fn interval(self, frequency: f64) -> [f64; 2] {
        let square = self.critical_value.powi(2) / self.trials;
        if frequency < ROUNDING {
            return [0.0, square / (1.0 + square)];
        } else if frequency > 1.0 - ROUNDING {
            return [1.0 / (1.0 + square), 1.0];
        }
        let reach = (square / (frequency * (1.0 - frequency))).sqrt();
        [reach, -reach].map(|shift| frequency / (frequency + (1.0 - frequency) * libm::exp(shift)))
    }
}
