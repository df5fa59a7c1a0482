//! How well forecast probabilities tell events from other cases, whatever their calibration.

use super::bins::Bin;

/// The receiver operating characteristic: what comes of warning at each forecast probability or above.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Roc {
    /// The probability, the false alarm rate and the hit rate, from the highest probability down.
    pub points: Vec<[f64; 3]>,
    /// The chance that an event had a higher probability than another case. A tie counts half.
    pub area: f64,
}

impl Roc {
    /// From one bin for each forecast probability, in rising order. `None` unless the event both
    /// happened and failed to.
    ///
    /// ```
    /// // Forecasts of 0.2, 0.6 and 0.8, of which only the second came true.
    /// let bins = [[1.0, 1.0, 0.2, 0.0], [1.0, 1.0, 0.6, 1.0], [1.0, 1.0, 0.8, 0.0]];
    /// let roc = scores::calibration::Roc::new(bins.into_iter()).unwrap();
    /// assert_eq!((roc.points[1], roc.area), ([0.6, 0.5, 1.0], 0.5));
    /// ```
    pub fn new(bins: impl DoubleEndedIterator<Item = Bin>) -> Option<Self> {
        let (mut points, [mut false_alarms, mut hits, mut area]) = (Vec::new(), [0.0; 3]);
        for [_, weight, probability, events] in bins.rev().filter(|bin| bin[1] > 0.0) {
            area += (weight - events) * (hits + events / 2.0);
            (false_alarms, hits) = (false_alarms + (weight - events), hits + events);
            points.push([probability / weight, false_alarms, hits]);
        }
        for point in &mut points {
            *point = [point[0], point[1] / false_alarms, point[2] / hits];
        }
        (false_alarms > 0.0 && hits > 0.0).then(|| Self {
            points,
            area: area / (false_alarms * hits),
        })
    }

    /// Leaves about so many points, evenly spread along the curve, if it has more. The area stays exact.
    #[doc(hidden)]
    pub fn thin(&mut self, most: usize) {
        if self.points.len() > most {
            let stretch =
                |point: &[f64; 3]| ((point[1] + point[2]) / 2.0 * most as f64 - 1e-9).ceil();
            let stretches = self.points.chunk_by(|a, b| stretch(a) == stretch(b));
            self.points = stretches
                .filter_map(|points| points.last().copied())
                .collect();
        }
    }
}
