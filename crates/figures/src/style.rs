//! How one series is told from another.

use crate::Colour;
use crate::colour::PALETTE;

/// The look of a line and its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// The colour of both.
    pub colour: Colour,
    /// The shape of the points, if they are drawn.
    pub symbol: Option<Symbol>,
    /// Whether the line is dashed.
    pub dashed: bool,
}

impl Style {
    /// A solid line without points.
    pub const fn plain(colour: Colour) -> Self {
        Self {
            colour,
            symbol: None,
            dashed: false,
        }
    }

    /// The style of the series at `index`. The first 120 all differ.
    pub fn nth(index: usize) -> Self {
        use Symbol::{Circle, Diamond, Square, Triangle, Wedge};
        let symbols = [Circle, Square, Triangle, Diamond, Wedge];
        Self {
            colour: Colour::hex(PALETTE[index % PALETTE.len()]),
            symbol: Some(symbols[index % symbols.len()]),
            dashed: index / PALETTE.len() % 2 == 1,
        }
    }
}

/// The shape of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symbol {
    /// ●
    Circle,
    /// ■
    Square,
    /// ▲
    Triangle,
    /// ◆
    Diamond,
    /// ▼
    Wedge,
}

impl Symbol {
    /// The corners of a polygon that looks as large as the unit circle; none for that circle.
    pub(crate) fn corners(self) -> &'static [(f64, f64)] {
        match self {
            Self::Circle => &[],
            Self::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Self::Triangle => &[(0.0, -1.35), (1.25, 0.85), (-1.25, 0.85)],
            Self::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            Self::Wedge => &[(0.0, 1.35), (1.25, -0.85), (-1.25, -0.85)],
        }
    }
}
