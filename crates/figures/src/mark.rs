//! What can be drawn in a panel.

use crate::scene::Point;
use crate::{Colour, Style};

/// Something drawn at the coordinates of the data. Later marks cover earlier ones.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Mark {
    /// A line through points, broken where one cannot be shown.
    Line(Vec<(f64, f64)>, Style),
    /// A translucent band through triples of x, lower and upper, broken like a line.
    Band(Vec<[f64; 3]>, Colour),
    /// A box over the quartiles, with a line at the median and whiskers at the extremes.
    Box {
        /// The category.
        x: f64,
        /// The sample, in any order.
        values: Vec<f64>,
        /// The fill.
        colour: Colour,
    },
    /// A point with an error bar.
    Interval {
        /// The point.
        at: (f64, f64),
        /// The ends of the bar.
        ends: (f64, f64),
        /// The colour of both.
        colour: Colour,
    },
    /// The interval of a bar's height. It does not stretch the axes, and an arrowhead marks an end
    /// that lies beyond them.
    Whisker {
        /// The edges of the bar.
        x: (f64, f64),
        /// The lower and upper end.
        ends: (f64, f64),
    },
    /// A point with a horizontal error bar. An arrowhead marks an end that lies beyond the axis.
    Span {
        /// The point.
        at: (f64, f64),
        /// The left and right end of the bar.
        ends: (f64, f64),
        /// The colour of both.
        colour: Colour,
    },
    /// Small dots that single out some places of a map, and show on any colour.
    Stipple(Vec<(f64, f64)>),
    /// A disc.
    Dot {
        /// The centre.
        at: (f64, f64),
        /// The radius, in pixels.
        radius: f64,
        /// The fill.
        colour: Colour,
    },
    /// A hollow diamond, which stands out on any other mark.
    Target(f64, f64),
    /// A bar of a histogram.
    Bar {
        /// The edges of its bin.
        x: (f64, f64),
        /// Its height above zero.
        height: f64,
        /// The fill.
        colour: Colour,
    },
    /// A cell of a heat map, on two axes of categories.
    Tile {
        /// The two categories.
        at: (f64, f64),
        /// The fill.
        colour: Colour,
        /// A few characters to write in it.
        text: String,
    },
    /// Cells that fill the whole panel.
    Raster {
        /// The length of a row.
        columns: usize,
        /// The cells, row by row from the bottom; `None` is a hole.
        cells: Vec<Option<Colour>>,
    },
    /// Short ticks along the x axis.
    Rug(Vec<f64>, Colour),
    /// A few characters at the top of the panel, above an x.
    Flag(f64, String),
    /// A dashed line across the panel, at a y.
    Horizontal(f64),
    /// A dashed line up the panel, at an x.
    Vertical(f64),
    /// A dashed line from the lower left corner to the upper right.
    Diagonal,
    /// A shaded strip across the panel, between two values of y.
    Strip(f64, f64),
    /// A shaded polygon, which does not stretch the axes.
    Shade(Vec<(f64, f64)>),
}

impl Mark {
    /// The points that the axes must cover. NaN stands for a coordinate that asks nothing.
    pub(crate) fn reach(&self) -> Vec<Point> {
        match self {
            Self::Line(points, _) => points.clone(),
            Self::Band(triples, _) => triples
                .iter()
                .flat_map(|&[x, low, high]| [(x, low), (x, high)])
                .collect(),
            Self::Box { x, values, .. } => values.iter().map(|&y| (*x, y)).collect(),
            Self::Interval { at, ends, .. } => vec![*at, (at.0, ends.0), (at.0, ends.1)],
            Self::Span { at, ends, .. } => vec![*at, (ends.0, at.1), (ends.1, at.1)],
            Self::Dot { at, .. } | Self::Tile { at, .. } => vec![*at],
            Self::Target(x, y) => vec![(*x, *y)],
            Self::Bar { x, height, .. } => vec![(x.0, 0.0), (x.1, *height)],
            Self::Rug(xs, _) => xs.iter().map(|&x| (x, f64::NAN)).collect(),
            Self::Flag(x, _) | Self::Vertical(x) => vec![(*x, f64::NAN)],
            Self::Horizontal(y) => vec![(f64::NAN, *y)],
            Self::Raster { .. }
            | Self::Whisker { .. }
            | Self::Stipple(_)
            | Self::Diagonal
            | Self::Strip(..)
            | Self::Shade(_) => Vec::new(),
        }
    }
}
