//! Colours that readers with colour-vision deficiencies can tell apart.

use crate::Axis;
use crate::scale::widened;

/// A colour with an opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour {
    pub(crate) rgb: [u8; 3],
    pub(crate) alpha: u8,
}

/// Okabe and Ito's palette, continued with darker and paler hues.
pub(crate) const PALETTE: [u32; 12] = [
    0x0072B2, 0xE69F00, 0x009E73, 0xD55E00, 0xCC79A7, 0x56B4E9, 0x882255, 0x999933, 0x332288,
    0x44AA99, 0xDDCC77, 0x8C510A,
];
const VIRIDIS: [u32; 9] = [
    0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725,
];
const BLUE_TO_RED: [u32; 9] = [
    0x2166AC, 0x4393C3, 0x92C5DE, 0xD1E5F0, 0xF7F7F7, 0xFDDBC7, 0xF4A582, 0xD6604D, 0xB2182B,
];
const GREENS: [u32; 9] = [
    0x004529, 0x006837, 0x238443, 0x41AB5D, 0x78C679, 0xADDD8E, 0xD9F0A3, 0xF7FCB9, 0xFFFFE5,
];
const PURPLES: [u32; 9] = [
    0x49006A, 0x7A0177, 0xAE017E, 0xDD3497, 0xF768A1, 0xFA9FB5, 0xFCC5C0, 0xFDE0DD, 0xFFF7F3,
];
const PURPLE_TO_GREEN: [u32; 9] = [
    0x762A83, 0x9970AB, 0xC2A5CF, 0xE7D4E8, 0xF7F7F7, 0xD9F0D3, 0xA6DBA0, 0x5AAE61, 0x1B7837,
];

impl Colour {
    /// The near-black of text.
    pub const INK: Self = Self::hex(0x222222);
    /// A neutral grey, for a baseline among coloured series.
    pub const GREY: Self = Self::hex(0x808080);
    /// A light grey, for a cell without a value.
    pub const PALE: Self = Self::hex(0xE6E6E6);
    pub(crate) const WHITE: Self = Self::hex(0xFFFFFF);

    pub(crate) const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self {
            rgb: [red, green, blue],
            alpha: u8::MAX,
        }
    }

    /// The same colour with an opacity between 0 and 1.
    #[must_use]
    pub fn with_opacity(self, opacity: f64) -> Self {
        Self {
            alpha: (opacity * 255.0).round() as u8,
            ..self
        }
    }

    /// A tint on which a translucent band still shows.
    #[must_use]
    pub fn paler(self) -> Self {
        self.mix(Self::WHITE, 0.3)
    }

    /// The colour a `share` of the way to `other`.
    pub(crate) fn mix(self, other: Self, share: f64) -> Self {
        let channel = |index: usize| {
            let (from, to) = (f64::from(self.rgb[index]), f64::from(other.rgb[index]));
            (from + share * (to - from)).round() as u8
        };
        Self {
            rgb: std::array::from_fn(channel),
            ..self
        }
    }

    /// The text colour that is easier to read on this one.
    pub(crate) fn contrasting(self) -> Self {
        let [red, green, blue] = self.rgb.map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 125.0 {
            Self::INK
        } else {
            Self::WHITE
        }
    }
}

/// A map from numbers to colours. Values beyond its ends take the ends' colours.
#[derive(Clone, Copy, Debug)]
pub struct ColourScale {
    /// In logarithms if `is_log`.
    range: (f64, f64),
    is_log: bool,
    stops: [u32; 9],
}

impl ColourScale {
    /// Few enough steps that a figure's colours fit the palette of an 8-bit PNG.
    pub(crate) const STEPS: usize = 96;

    fn new(low: f64, high: f64, stops: [u32; 9]) -> Self {
        Self {
            range: widened((low, high)),
            is_log: false,
            stops,
        }
    }

    /// From dark purple at `low` to yellow at `high`.
    pub fn sequential(low: f64, high: f64) -> Self {
        Self::new(low, high, VIRIDIS)
    }

    /// From blue at `low` through white to red at `high`.
    pub fn diverging(low: f64, high: f64) -> Self {
        Self::new(low, high, BLUE_TO_RED)
    }

    /// For counts of which fewer are better: from dark green at `low` to pale at `high`, in logarithms.
    pub fn log_greens(low: f64, high: f64) -> Self {
        Self {
            is_log: true,
            ..Self::new(low.log10(), high.log10(), GREENS)
        }
    }

    /// The same from dark purple, for counts of a second kind beside those.
    pub fn log_purples(low: f64, high: f64) -> Self {
        Self {
            stops: PURPLES,
            ..Self::log_greens(low, high)
        }
    }

    pub(crate) fn axis(&self) -> Axis {
        match (self.range, self.is_log) {
            ((low, high), true) => Axis::log("").between(10_f64.powf(low), 10_f64.powf(high)),
            ((low, high), false) => Axis::linear("").between(low, high),
        }
    }

    /// From purple at `low` through white to green at `high`: for merit, so that it is not
    /// mistaken for a difference on the [`diverging`](Self::diverging) scale.
    pub fn merit(low: f64, high: f64) -> Self {
        Self::new(low, high, PURPLE_TO_GREEN)
    }

    /// The colour of `value`.
    pub fn colour(&self, value: f64) -> Colour {
        let ((low, high), value) = (self.range, if self.is_log { value.log10() } else { value });
        self.at_share((value - low) / (high - low))
    }

    pub(crate) fn at_share(&self, share: f64) -> Colour {
        let steps = Self::STEPS as f64;
        let last = self.stops.len() - 1;
        let position = (share.clamp(0.0, 1.0) * steps).round() / steps * last as f64;
        let below = (position as usize).min(last - 1);
        let [from, to] = [below, below + 1].map(|index| Colour::hex(self.stops[index]));
        from.mix(to, position - below as f64)
    }
}
