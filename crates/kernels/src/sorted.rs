//! Members that are sorted once, for the CRPS and for every quantile.

use fearless_simd::prelude::*;

use crate::cell_distances::gather_cells;
use crate::dispatch::vectorised;
use crate::network::{self, BLOCK, MAX_BLOCKS};
use crate::rows::PANEL;
use crate::sorted_sums::{pairs_across, push_means, sums_of_sorted};
use crate::vector::{LANES, load_as};
use crate::{CellValues, Distances, Members, Rows, Stored, long_sort};

/// The equally weighted members of each cell, in rising order.
#[derive(Clone, Debug)]
pub struct Sorted(Ranks);

#[derive(Clone, Debug)]
enum Ranks {
    Singles(LaneRuns<f32>),
    Doubles(LaneRuns<f64>),
    /// Cell-major, for more members than a network sorts.
    Long {
        values: Vec<f64>,
        count: usize,
    },
}

/// Cells in groups of as many as a vector has lanes. A group has one vector for each rank.
///
/// So a kernel writes and reads the values in the order in which they lie.
#[derive(Clone, Debug)]
struct LaneRuns<T> {
    values: Vec<T>,
    count: usize,
    cells: usize,
    /// A power of two.
    lanes: usize,
}

impl<T: Stored> LaneRuns<T> {
    fn with_room(count: usize, cells: usize, lanes: usize) -> Self {
        let values = Vec::with_capacity(count * cells.next_multiple_of(lanes));
        Self {
            values,
            count,
            cells,
            lanes,
        }
    }

    /// The members of one cell, by their ranks.
    #[inline(always)]
    fn of_cell(&self, cell: usize) -> impl Fn(usize) -> f64 {
        let lane = cell & (self.lanes - 1);
        let first = (cell - lane) * self.count + lane;
        move |rank| self.values[first + rank * self.lanes].into()
    }

    /// The members of the cells from `first` on, by their ranks. Those cells are in one group.
    #[inline(always)]
    fn of_cells<S: Simd>(&self, simd: S, first: usize) -> impl Fn(usize) -> S::f64s {
        let (lanes, lane) = (self.lanes, first & (self.lanes - 1));
        let group = &self.values[(first - lane) * self.count + lane..];
        #[inline(always)]
        move |rank| widened(simd, &group[rank * lanes..])
    }
}

/// Where a quantile lies: a `share` of the way from the member of one `rank` to the next.
#[derive(Clone, Copy, Debug)]
struct Position {
    rank: usize,
    next: usize,
    share: f64,
}

impl Position {
    /// R's type 7.
    #[inline]
    fn new(level: f64, count: usize) -> Self {
        let position = level * (count - 1) as f64;
        let rank = (position as usize).min(count - 1);
        Self {
            rank,
            next: (rank + 1).min(count - 1),
            share: position - rank as f64,
        }
    }

    /// The member below the quantile, and the quantile's distance from it.
    #[inline(always)]
    fn interpolate(self, member: impl Fn(usize) -> f64) -> [f64; 2] {
        let anchor = member(self.rank);
        [anchor, self.share * (member(self.next) - anchor)]
    }
}

impl Sorted {
    /// Sorts finite members.
    ///
    /// # Panics
    /// If there is no member.
    pub fn new(members: &CellValues) -> Self {
        let count = members.width();
        Self(match members.rows() {
            _ if count > BLOCK * MAX_BLOCKS => Ranks::Long {
                values: (members.by_cell().chunks(count).flat_map(long_sort::sorted)).collect(),
                count,
            },
            Some(rows) => Ranks::Singles(vectorised!(simd => sort_rows(simd, rows))),
            None => {
                let members = Members {
                    values: members.by_cell(),
                    count,
                    weights: None,
                };
                Ranks::Doubles(vectorised!(simd => sort_cells(simd, members)))
            }
        })
    }

    /// The quantile of one cell, as a member and a distance from it, so that an offset costs no digits.
    #[inline]
    pub fn quantile(&self, cell: usize, level: f64) -> [f64; 2] {
        match &self.0 {
            Ranks::Singles(groups) => {
                Position::new(level, groups.count).interpolate(groups.of_cell(cell))
            }
            Ranks::Doubles(groups) => {
                Position::new(level, groups.count).interpolate(groups.of_cell(cell))
            }
            Ranks::Long { values, count } => {
                Position::new(level, *count).interpolate(|rank| values[cell * count + rank])
            }
        }
    }

    /// How far each cell's [`quantile`](Self::quantile) lies above its observation.
    ///
    /// # Panics
    /// Unless `observed` has one value per cell.
    pub fn excesses(&self, level: f64, observed: &[f64]) -> Vec<f64> {
        match &self.0 {
            Ranks::Singles(groups) => vectorised!(simd => excesses(simd, groups, level, observed)),
            Ranks::Doubles(groups) => vectorised!(simd => excesses(simd, groups, level, observed)),
            Ranks::Long { .. } => {
                let excess = |(cell, y): (usize, &f64)| {
                    let [anchor, offset] = self.quantile(cell, level);
                    (anchor - y) + offset
                };
                observed.iter().enumerate().map(excess).collect()
            }
        }
    }

    /// Calls `visit` with each member of one cell, in rising order.
    #[inline]
    pub fn for_each_at(&self, cell: usize, visit: impl FnMut(f64)) {
        match &self.0 {
            Ranks::Singles(groups) => (0..groups.count).map(groups.of_cell(cell)).for_each(visit),
            Ranks::Doubles(groups) => (0..groups.count).map(groups.of_cell(cell)).for_each(visit),
            Ranks::Long { values, count } => values[cell * count..][..*count]
                .iter()
                .copied()
                .for_each(visit),
        }
    }

    /// The same as [`cell_distances`](crate::cell_distances) gives, bit for bit.
    ///
    /// # Panics
    /// Unless `observed` has one value per cell.
    pub fn distances(&self, observed: &[f64]) -> Vec<Distances> {
        match &self.0 {
            Ranks::Singles(groups) => vectorised!(simd => distances(simd, groups, observed)),
            Ranks::Doubles(groups) => vectorised!(simd => distances(simd, groups, observed)),
            &Ranks::Long { ref values, count } => {
                let members = Members {
                    values,
                    count,
                    weights: None,
                };
                vectorised!(simd => crate::cell_distances::of_long_sorted(simd, members, observed))
            }
        }
    }

    /// The `weights` of the cells whose observation lies below, within and above the interval
    /// between the quantiles at two `levels`. The ends count as within.
    ///
    /// # Panics
    /// Unless there is an observation and a weight for each cell.
    pub fn weigh_sides(&self, levels: [f64; 2], observed: &[f64], weights: &[f64]) -> [f64; 3] {
        assert_eq!(observed.len(), weights.len(), "one weight per observation");
        match &self.0 {
            Ranks::Singles(groups) => {
                vectorised!(simd => weigh_sides(simd, groups, levels, observed, weights))
            }
            Ranks::Doubles(groups) => {
                vectorised!(simd => weigh_sides(simd, groups, levels, observed, weights))
            }
            Ranks::Long { .. } => {
                let mut sums = [0.0; 3];
                for (cell, (&y, &weight)) in observed.iter().zip(weights).enumerate() {
                    let shares =
                        split_weight(levels.map(|level| self.quantile(cell, level)), y, weight);
                    sums = std::array::from_fn(|side| sums[side] + shares[side]);
                }
                sums
            }
        }
    }
}

#[inline(always)]
fn excesses<S: Simd, T: Stored>(
    simd: S,
    sorted: &LaneRuns<T>,
    level: f64,
    observed: &[f64],
) -> Vec<f64> {
    assert_eq!(sorted.cells, observed.len(), "one observation per cell");
    let (width, position) = (S::f64s::LEN, Position::new(level, sorted.count));
    let mut excesses = Vec::with_capacity(observed.len() + width);
    for first in (0..observed.len()).step_by(width) {
        let (member, y) = (
            sorted.of_cells(simd, first),
            load_as::<S, S::f64s>(simd, observed, first),
        );
        let anchor = member(position.rank);
        let excess = (anchor - y) + (member(position.next) - anchor) * position.share;
        excesses.extend_from_slice(excess.as_slice());
    }
    excesses.truncate(observed.len());
    excesses
}

/// Turns the bits of a float into a whole number of the same order, and that number back.
#[inline(always)]
fn ordered<S: Simd>(bits: S::i32s) -> S::i32s {
    bits ^ ((bits >> 31) & i32::MAX)
}

/// Gives `visit` the first cell of each group, and the group's sorted members.
///
/// It sorts whole numbers, which processors compare up to twice as fast as floats.
#[inline(always)]
fn for_each_sorted<S: Simd>(simd: S, rows: &Rows<f32>, mut visit: impl FnMut(usize, &[S::f32s])) {
    // The rows are far apart, so each is read for some lines of the cache at a time.
    const CELLS_AT_ONCE: usize = 4 * PANEL;
    let (width, padded) = (S::f32s::LEN, rows.count.next_multiple_of(BLOCK));
    // Padding sorts to the end, and so stays where it is.
    let mut keys = vec![S::i32s::splat(simd, i32::MAX); padded * CELLS_AT_ONCE / width];
    let mut members = vec![S::f32s::splat(simd, 0.0); rows.count];
    for start in (0..rows.cells).step_by(CELLS_AT_ONCE) {
        let end = rows
            .cells
            .next_multiple_of(PANEL)
            .min(start + CELLS_AT_ONCE);
        for (member, row) in rows.values.chunks_exact(rows.stride).enumerate() {
            for (group, values) in row[start..end].chunks_exact(width).enumerate() {
                keys[group * padded + member] =
                    ordered::<S>(S::f32s::from_slice(simd, values).bitcast());
            }
        }
        let firsts = (start..rows.cells).step_by(width);
        for (first, keys) in firsts.zip(keys.chunks_exact_mut(padded)) {
            network::sort(
                keys.as_chunks_mut().0,
                #[inline(always)]
                |a, b| (a.min(b), a.max(b)),
            );
            for (member, &key) in members.iter_mut().zip(&*keys) {
                *member = ordered::<S>(key).bitcast();
            }
            visit(first, &members);
        }
    }
}

#[inline(always)]
fn sort_rows<S: Simd>(simd: S, rows: &Rows<f32>) -> LaneRuns<f32> {
    let mut sorted = LaneRuns::with_room(rows.count, rows.cells, S::f32s::LEN);
    for_each_sorted(
        simd,
        rows,
        #[inline(always)]
        |_, members| {
            for members in members {
                sorted.values.extend_from_slice(members.as_slice());
            }
        },
    );
    sorted
}

/// The [`Sorted::distances`] of members in rows, for when nothing else needs them sorted.
///
/// # Panics
/// Unless there is a member, and `observed` has one value per cell.
pub fn row_distances(members: &CellValues, observed: &[f64]) -> Vec<Distances> {
    match members
        .rows()
        .filter(|rows| rows.count <= BLOCK * MAX_BLOCKS)
    {
        Some(rows) => vectorised!(simd => sort_and_sum(simd, rows, observed)),
        None => Sorted::new(members).distances(observed),
    }
}

#[inline(always)]
fn sort_and_sum<S: Simd>(simd: S, rows: &Rows<f32>, observed: &[f64]) -> Vec<Distances> {
    assert_eq!(rows.cells, observed.len(), "one observation per cell");
    let (width, pairs_across) = (S::f64s::LEN, pairs_across(rows.count));
    let mut distances = Vec::with_capacity(observed.len() + 2 * width);
    for_each_sorted(
        simd,
        rows,
        #[inline(always)]
        |first, members| {
            for half in [0, width] {
                let y = load_as(simd, observed, observed.len().min(first + half));
                let sums = sums_of_sorted::<S, _>(
                    simd,
                    members,
                    #[inline(always)]
                    |singles| widened(simd, &singles.as_slice()[half..]),
                    &pairs_across,
                    y,
                );
                push_means::<S>(
                    equally_weighted(rows.count),
                    [sums.to_observed, sums.between],
                    &mut distances,
                );
            }
        },
    );
    distances.truncate(observed.len());
    distances
}

/// The first of some `values`, as many as a register has lanes.
#[inline(always)]
fn widened<S: Simd, T: Stored>(simd: S, values: &[T]) -> S::f64s {
    let values = &values[..S::f64s::LEN];
    S::f64s::from_fn(
        simd,
        #[inline(always)]
        |lane| values[lane].into(),
    )
}

/// So many members without their values, which is enough to turn sums into means.
#[inline(always)]
fn equally_weighted(count: usize) -> Members<'static> {
    Members {
        values: &[],
        count,
        weights: None,
    }
}

#[inline(always)]
fn sort_cells<S: Simd>(simd: S, members: Members) -> LaneRuns<f64> {
    let (count, width) = (members.count, S::f64s::LEN);
    let mut sorted = LaneRuns::with_room(count, members.cells(), width);
    let padding = S::f64s::splat(simd, f64::INFINITY);
    let mut lanes = vec![padding; count.next_multiple_of(BLOCK)];
    for first in (0..sorted.cells).step_by(width) {
        gather_cells(simd, members, first, &mut lanes);
        lanes[count..].fill(padding);
        network::sort(
            lanes.as_chunks_mut().0,
            #[inline(always)]
            |a, b| (a.min(b), a.max(b)),
        );
        for members in &lanes[..count] {
            sorted.values.extend_from_slice(members.as_slice());
        }
    }
    sorted
}

#[inline(always)]
fn distances<S: Simd, T: Stored>(
    simd: S,
    sorted: &LaneRuns<T>,
    observed: &[f64],
) -> Vec<Distances> {
    assert_eq!(sorted.cells, observed.len(), "one observation per cell");
    let (count, width) = (sorted.count, S::f64s::LEN);
    let members = equally_weighted(count);
    let (pairs_across, ranks) = (pairs_across(count), Vec::from_iter(0..count));
    let mut distances = Vec::with_capacity(observed.len() + width);
    for first in (0..observed.len()).step_by(width) {
        let (of_rank, y) = (sorted.of_cells(simd, first), load_as(simd, observed, first));
        let sums = sums_of_sorted::<S, _>(
            simd,
            &ranks,
            #[inline(always)]
            |&rank| of_rank(rank),
            &pairs_across,
            y,
        );
        push_means::<S>(members, [sums.to_observed, sums.between], &mut distances);
    }
    distances.truncate(observed.len());
    distances
}

/// The `weight` on the side of the interval between two quantiles where `y` lies, and 0 on the others.
#[inline(always)]
fn split_weight([lower, upper]: [[f64; 2]; 2], y: f64, weight: f64) -> [f64; 3] {
    let is_below = (lower[0] - y) + lower[1] > 0.0;
    let is_above = ((upper[0] - y) + upper[1] < 0.0) & !is_below;
    let weight_if = |holds: bool| if holds { weight } else { 0.0 };
    [
        weight_if(is_below),
        weight_if(!(is_below | is_above)),
        weight_if(is_above),
    ]
}

/// Sums in [`LANES`] lanes whatever the instruction set, which keeps the same bits on all.
#[inline(always)]
fn weigh_sides<S: Simd, T: Stored>(
    simd: S,
    sorted: &LaneRuns<T>,
    levels: [f64; 2],
    observed: &[f64],
    weights: &[f64],
) -> [f64; 3] {
    assert_eq!(sorted.cells, observed.len(), "one observation per cell");
    let [lower, upper] = levels.map(|level| Position::new(level, sorted.count));
    let (width, zero) = (S::f64s::LEN, S::f64s::splat(simd, 0.0));
    let mut sums = [[0.0; LANES]; 3];
    for first in (0..observed.len()).step_by(width) {
        let of_rank = sorted.of_cells(simd, first);
        let (y, weight): (S::f64s, S::f64s) = (
            load_as(simd, observed, first),
            load_as(simd, weights, first),
        );
        let (low, high) = (of_rank(lower.rank), of_rank(upper.rank));
        let is_below = ((low - y) + (of_rank(lower.next) - low) * lower.share).simd_gt(zero);
        let is_above =
            ((high - y) + (of_rank(upper.next) - high) * upper.share).simd_lt(zero) & !is_below;
        let shares = [
            is_below.select(weight, zero),
            (is_below | is_above).select(zero, weight),
            is_above.select(weight, zero),
        ];
        for (sums, share) in sums.iter_mut().zip(shares) {
            let sums = &mut sums[first % LANES..][..width];
            (S::f64s::from_slice(simd, sums) + share).store_slice(sums);
        }
    }
    sums.map(|lanes| lanes.iter().sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell_distances;
    use crate::testing::{as_rows, assert_within, on_every_set};

    fn quantile(members: &[f64], level: f64) -> f64 {
        let mut sorted = members.to_vec();
        sorted.sort_by(f64::total_cmp);
        let position = level * (sorted.len() - 1) as f64;
        let (low, high) = (sorted[position as usize], sorted[position.ceil() as usize]);
        low + position.fract() * (high - low)
    }

    #[test]
    fn matches_the_definitions_in_both_orders() {
        on_every_set(|random| {
            for count in (1..=70).chain([2048, 2049]) {
                let cells = random.between(1, if count > 70 { 3 } else { 50 });
                let (values, observed) = (random.singles(cells * count), random.values(cells));
                let weights = Vec::from_iter((0..cells).map(|cell| (cell % 3) as f64));
                let mut sides = [0.0; 3];
                for (cell, members) in values.chunks(count).enumerate() {
                    let passed = usize::from(observed[cell] >= quantile(members, 0.2))
                        + usize::from(observed[cell] > quantile(members, 0.8));
                    sides[passed] += weights[cell];
                }
                let members = Members {
                    values: &values,
                    count,
                    weights: None,
                };
                for held in [
                    CellValues::new(count, values.clone()),
                    as_rows(&values, count).into(),
                ] {
                    let excesses = Sorted::new(&held).excesses(0.3, &observed);
                    assert_eq!(excesses.len(), cells);
                    for (cell, members) in values.chunks(count).enumerate() {
                        let expected = quantile(members, 0.3) - observed[cell];
                        assert_within(
                            excesses[cell],
                            expected,
                            1e-14 * (1.0 + observed[cell].abs()),
                        );
                    }
                    let sorted = Sorted::new(&held);
                    assert_eq!(
                        row_distances(&held, &observed),
                        cell_distances(members, &observed)
                    );
                    assert_eq!(
                        sorted.distances(&observed),
                        cell_distances(members, &observed)
                    );
                    assert_eq!(sorted.weigh_sides([0.2, 0.8], &observed, &weights), sides);
                    for (cell, members) in values.chunks(count).enumerate() {
                        for level in [0.0, 0.33, 1.0] {
                            let [anchor, offset] = sorted.quantile(cell, level);
                            assert_within(anchor + offset, quantile(members, level), 1e-15);
                        }
                    }
                }
            }
        });
    }
}
