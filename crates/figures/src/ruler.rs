//! A scale with its ticks, as an axis of plotters.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::scale::Scale;
use crate::ticks::Tick;

#[derive(Clone)]
pub(crate) struct Ruler {
    pub(crate) scale: Scale,
    pub(crate) ticks: Vec<Tick>,
    pub(crate) is_reversed: bool,
}

impl Ruler {
    pub(crate) fn shows(&self, value: f64) -> bool {
        self.scale.share(value).is_some()
    }

    /// Whether `value` lies beyond either end.
    pub(crate) fn cuts(&self, value: f64) -> bool {
        let share = self.scale.share(value);
        share.is_none_or(|share| !(-1e-9..=1.0 + 1e-9).contains(&share))
    }
}

impl Ranged for Ruler {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    /// What lies beyond the axis, or cannot be shown, is held at an end.
    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share = self
            .scale
            .share(*value)
            .unwrap_or(f64::from(*value > 0.0))
            .clamp(0.0, 1.0);
        let share = if self.is_reversed { 1.0 - share } else { share };
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => Vec::new(),
            false => self.ticks.iter().map(|tick| tick.value).collect(),
        }
    }

    /// From the left or lower end to the other, whatever the values there.
    fn range(&self) -> Range<f64> {
        let end = if self.is_reversed {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        -end..end
    }
}

impl ValueFormatter<f64> for Ruler {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.value == *value);
        tick.map(|tick| tick.label.clone()).unwrap_or_default()
    }
}
