//! Values at coordinates, gathered into the cells of a raster.

use std::collections::BTreeMap;

use figures::{Axis, ColourScale, Mark};
use tables::Row;

use crate::rows::{levels, plotted, range};
use crate::schema::Column;

/// A panel has about this many pixels a side; finer grids are averaged in blocks.
const MOST_CELLS: f64 = 400.0;

/// A value at a place, with x running across the page.
#[derive(Clone, Copy)]
pub(super) struct Located {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) value: f64,
}

impl Located {
    pub(super) fn of(row: Row, columns: [Column; 3]) -> Self {
        let [x, y, value] = columns.map(|column| plotted(row, column));
        Self { x, y, value }
    }
}

/// Equal cells along one coordinate.
pub(super) struct Cells {
    start: f64,
    width: f64,
    count: usize,
}

impl Cells {
    /// Cells centred on `coordinates`, which may have gaps. `None` if none is finite.
    pub(super) fn of_grid(coordinates: impl Iterator<Item = f64>) -> Option<Self> {
        let levels = levels(coordinates);
        let (first, last) = (*levels.first()?, *levels.last()?);
        let mut gaps: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let usual_gap = gaps.get(gaps.len().saturating_sub(1) / 2).unwrap_or(&1.0);
        let steps = ((last - first) / usual_gap).round();
        let step = if steps > 0.0 {
            (last - first) / steps
        } else {
            1.0
        };
        let block = ((steps + 1.0) / MOST_CELLS).ceil();
        let count = (((steps + 1.0) / block).ceil() as usize).clamp(1, MOST_CELLS as usize);
        Some(Self {
            start: first - step / 2.0,
            width: step * block,
            count,
        })
    }

    /// Cells around scattered `coordinates`, with a margin.
    pub(super) fn around(coordinates: impl Iterator<Item = f64>) -> Option<Self> {
        let (low, high) = range(coordinates)?;
        let span = if high > low { high - low } else { 1.0 };
        Some(Self {
            start: low.midpoint(high) - 0.55 * span,
            width: span / 100.0,
            count: 110,
        })
    }

    pub(super) fn length(&self) -> f64 {
        self.width * self.count as f64
    }

    pub(super) fn limit(&self, axis: Axis) -> Axis {
        axis.between(self.start, self.start + self.length())
    }

    fn index(&self, coordinate: f64) -> usize {
        (((coordinate - self.start) / self.width) as usize).min(self.count - 1)
    }
}

/// The mean of the values in each cell, as colours.
pub(super) fn raster(values: &[Located], (x, y): &(Cells, Cells), colours: &ColourScale) -> Mark {
    let mut totals = vec![(0.0, 0.0); x.count * y.count];
    for at in values
        .iter()
        .filter(|at| at.x.is_finite() && at.y.is_finite() && !at.value.is_nan())
    {
        let (sum, count) = &mut totals[y.index(at.y) * x.count + x.index(at.x)];
        *sum += at.value;
        *count += 1.0;
    }
    let colour = |(sum, count): (f64, f64)| {
        let mean = sum / count;
        (!mean.is_nan()).then(|| colours.colour(mean))
    };
    Mark::Raster {
        columns: x.count,
        cells: totals.into_iter().map(colour).collect(),
    }
}

/// One of the `values` from each block of cells, where there are at `most` so many blocks along x
/// and along y. It is the one nearest to the block's middle.
pub(super) fn thinned(values: &[Located], (x, y): &(Cells, Cells), most: [f64; 2]) -> Vec<Located> {
    let sides = [x.count as f64 / most[0], y.count as f64 / most[1]]
        .map(|side| (side.ceil() as usize).max(1));
    let mut nearest: BTreeMap<[usize; 2], (usize, Located)> = BTreeMap::new();
    for &at in values {
        let cell = [x.index(at.x), y.index(at.y)];
        let off_middle = |axis: usize| (cell[axis] % sides[axis]).abs_diff(sides[axis] / 2);
        let candidate = (off_middle(0) + off_middle(1), at);
        let kept = nearest
            .entry([cell[0] / sides[0], cell[1] / sides[1]])
            .or_insert(candidate);
        if candidate.0 < kept.0 {
            *kept = candidate;
        }
    }
    nearest.into_values().map(|(_, at)| at).collect()
}

/// The size of a panel with its longer side given, true to scale unless that makes a sliver.
pub(super) fn panel_size((x, y): &(Cells, Cells), longer_side: f64) -> (f64, f64) {
    let aspect = (y.length() / x.length()).clamp(0.2, 1.6);
    if aspect > 1.0 {
        (longer_side / aspect, longer_side)
    } else {
        (longer_side, longer_side * aspect)
    }
}

/// The range of the finite values without the outer half percent at each end.
pub(super) fn central_range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let outer = sorted.len() / 200;
    let central = range(sorted[outer..sorted.len() - outer].iter().copied());
    // Where nearly all values are equal, the few others are what there is to see.
    central
        .filter(|(low, high)| low < high)
        .or(range(sorted))
        .unwrap_or((0.0, 1.0))
}
