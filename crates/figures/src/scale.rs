//! From values to positions along an axis.

use crate::Axis;
use crate::axis::Kind;

/// Between these magnitudes, sums and differences of values neither overflow nor vanish.
const LARGEST: f64 = 1e305;
const SMALLEST: f64 = 1e-305;
/// The share of the data's range left free at each end.
const PADDING: f64 = 0.06;

/// The lowest and highest value.
pub(crate) type Range = (f64, f64);

/// An axis with its range settled, in logarithms if it is logarithmic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) range: Range,
    is_log: bool,
}

impl Scale {
    /// `headroom` is a further share of the range to leave free at the high end.
    pub(crate) fn covering(axis: &Axis, values: &[f64], headroom: f64) -> Self {
        let is_log = axis.kind == Kind::Log;
        if let Some((low, high)) = axis.limits {
            let range = widened(extent(axis, &[low, high]).unwrap_or((0.0, 1.0)));
            return Self { range, is_log };
        }
        let (low, high) = extent(axis, values).unwrap_or((0.0, 1.0));
        let (low, high) = widened((if axis.from_zero { low.min(0.0) } else { low }, high));
        let span = high - low;
        let start = if axis.from_zero && low == 0.0 {
            low
        } else {
            low - PADDING * span
        };
        Self {
            range: (start, high + (PADDING + headroom) * span),
            is_log,
        }
    }

    /// How far along the axis `value` lies, from 0 to 1 if it is in range.
    pub(crate) fn share(self, value: f64) -> Option<f64> {
        let (low, high) = self.range;
        Some((transformed(value, self.is_log)? - low) / (high - low))
    }
}

fn transformed(value: f64, is_log: bool) -> Option<f64> {
    Some(if is_log { value.log10() } else { value }).filter(|value| value.abs() <= LARGEST)
}

/// The range of those values that `axis` can show.
pub(crate) fn extent(axis: &Axis, values: &[f64]) -> Option<Range> {
    values
        .iter()
        .filter_map(|&value| transformed(value, axis.kind == Kind::Log))
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A range that can be divided by: one that is only rounding noise is opened up.
pub(crate) fn widened((low, high): Range) -> Range {
    let [low, high] = [low, high].map(|end| {
        if end.is_nan() {
            0.0
        } else {
            end.clamp(-LARGEST, LARGEST)
        }
    });
    let magnitude = low.abs().max(high.abs());
    if high - low > (1e-10 * magnitude).max(SMALLEST) {
        return (low, high);
    }
    let reach = if magnitude > 100.0 * SMALLEST {
        0.05 * magnitude
    } else {
        1.0
    };
    (low - reach, low + reach)
}
