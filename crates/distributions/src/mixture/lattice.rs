//! Where a large dressed ensemble is replaced by [`Expansion`]s, each built when it is first needed.
//!
//! Whether a point is expanded depends on the ensemble alone, never on earlier calls, so values do
//! not depend on the order of evaluation or on threads.

use std::ops::Range;
use std::sync::OnceLock;

use super::components::{Components, Mass, Point};
use super::direct::Side;
use super::expansion::{Expansion, MARGIN, Moments, REACH, STEP};

/// Members with more cells between them than this are out of reach of each other's expansions.
const ISLAND_GAP: usize = MARGIN + REACH + 2;
/// Sparser members have so few neighbours that direct sums are as fast.
const MAX_CELLS_PER_MEMBER: usize = 4;
/// Beyond this, rounding a position within an island would cost more than 1e-11 of a kernel.
const MAX_CELLS: usize = 1 << 15;

/// The dense runs of an ensemble. Outliers and sparse runs are left to direct sums.
#[derive(Clone, Default)]
pub(super) struct Lattice {
    islands: Vec<Island>,
    width: f64,
    inverse_width: f64,
}

/// A run of members, and the cells from [`MARGIN`] below the first to as far above the last.
#[derive(Clone)]
struct Island {
    /// The first member, at the centre of cell [`MARGIN`].
    origin: f64,
    members: Range<usize>,
    sources: Vec<Source>,
    cells: Vec<OnceLock<Option<Box<Expansion>>>>,
}

/// A cell that holds members.
#[derive(Clone)]
struct Source {
    cell: usize,
    first_member: usize,
    moments: Moments,
}

impl Lattice {
    /// Covers every dense run of at least `min_members`; nothing unless all components share their sd.
    pub(super) fn new(components: &Components, min_members: usize) -> Self {
        let Some(width) = components
            .common_sd()
            .filter(|_| components.len() >= min_members)
        else {
            return Self::default();
        };
        let mut lattice = Self {
            islands: Vec::new(),
            width,
            inverse_width: 1.0 / width,
        };
        let cell_length = STEP * width;
        let mut start = 0;
        for run in components.chunk_by(|a, b| b.mean - a.mean <= ISLAND_GAP as f64 * cell_length) {
            let cells = (run[run.len() - 1].mean - run[0].mean) / cell_length;
            if run.len() >= min_members
                && cells <= MAX_CELLS.min(MAX_CELLS_PER_MEMBER * run.len()) as f64
            {
                lattice
                    .islands
                    .push(lattice.island(components, start..start + run.len()));
            }
            start += run.len();
        }
        lattice
    }

    fn island(&self, components: &Components, members: Range<usize>) -> Island {
        let origin = components[members.start].mean;
        let mut sources: Vec<Source> = Vec::new();
        for index in members.clone() {
            let member = &components[index];
            let (cell, u) = split((member.mean - origin) * self.inverse_width);
            if sources.last().is_none_or(|source| source.cell != cell) {
                sources.push(Source {
                    cell,
                    first_member: index,
                    moments: Moments::default(),
                });
            }
            if let Some(source) = sources.last_mut() {
                source.moments.add(member.weight, u);
            }
        }
        let last_cell = sources.last().map_or(MARGIN, |source| source.cell);
        Island {
            origin,
            members,
            sources,
            cells: vec![OnceLock::new(); last_cell + MARGIN + 1],
        }
    }

    /// The expansion that holds at `x`, and the offset of `x` from its centre.
    #[inline]
    fn locate(&self, components: &Components, x: Point) -> Option<(&Expansion, f64)> {
        let position = |island: &Island| x.minus(island.origin) * self.inverse_width;
        let started = self
            .islands
            .partition_point(|island| position(island) >= -(MARGIN as f64) * STEP);
        let island = self.islands[..started].last()?;
        let (cell, t) = split(position(island));
        let expansion = island
            .cells
            .get(cell)?
            .get_or_init(|| island.expand(components, cell, self.width));
        Some((expansion.as_deref()?, t))
    }

    #[inline]
    pub(super) fn log_density(&self, components: &Components, x: Point) -> Option<f64> {
        let (expansion, t) = self.locate(components, x)?;
        Some(libm::log(expansion.density(t) * self.inverse_width))
    }

    pub(super) fn log_density_derivatives(
        &self,
        components: &Components,
        x: Point,
    ) -> Option<(f64, f64)> {
        let (expansion, t) = self.locate(components, x)?;
        let (first, second) = expansion.log_density_derivatives(t);
        Some((first / self.width, second / (self.width * self.width)))
    }

    pub(super) fn tail(&self, components: &Components, x: Point, side: Side) -> Option<f64> {
        let (expansion, t) = self.locate(components, x)?;
        Some(expansion.tail(t, side))
    }

    #[inline]
    pub(super) fn mean_distance(&self, components: &Components, x: Point) -> Option<f64> {
        let (expansion, t) = self.locate(components, x)?;
        Some(expansion.mean_distance(t) * self.width)
    }
}

impl Island {
    fn expand(&self, components: &Components, cell: usize, width: f64) -> Option<Box<Expansion>> {
        let start = self
            .sources
            .partition_point(|source| source.cell + REACH < cell);
        let end = self
            .sources
            .partition_point(|source| source.cell <= cell + REACH);
        let first_member = |index: usize| {
            self.sources
                .get(index)
                .map_or(self.members.end, |source| source.first_member)
        };

        let centre = Point {
            anchor: self.origin,
            offset: centre_of(cell) * width,
        };
        let (below, above) = components.outside(first_member(start)..first_member(end), centre);
        let in_widths = |mass: Mass| Mass {
            distance: mass.distance / width,
            ..mass
        };
        let sources = self.sources[start..end]
            .iter()
            .map(|source| (cell + REACH - source.cell, &source.moments));
        Expansion::new(sources, (in_widths(below), in_widths(above))).map(Box::new)
    }
}

/// The cell of a position, in widths from an island's origin, and the offset from that cell's centre.
#[inline]
fn split(position: f64) -> (usize, f64) {
    let cell = (position / STEP + (MARGIN as f64 + 0.5)) as u32 as usize;
    (cell, position - centre_of(cell))
}

#[inline]
fn centre_of(cell: usize) -> f64 {
    (cell as f64 - MARGIN as f64) * STEP
}
