//! Roots of window sums: the inner loop of the patched energy score.
//!
//! Stores are the scarce resource here, so each window sums its columns afresh, in registers,
//! and does not continue the stored sums of a shorter one. Only a large window that is made of a
//! few small squares adds up their stored sums, which costs it far fewer additions.

use fearless_simd::prelude::*;

use crate::Window;
use crate::root::add_root;
use crate::tile::Tile;

/// The sides of the squares whose column sums slide through registers, largest first.
const SMALL_SIDES: [usize; 4] = [5, 4, 3, 2];
/// With more blocks to a window, its columns are the shorter way.
const MAX_BLOCKS: usize = 16;

/// The side of the blocks that make up a `window`, if it is summed by blocks.
fn block_side(window: Window) -> Option<usize> {
    let [height, width] = window.size;
    let fits = |side: &usize| height.is_multiple_of(*side) && width.is_multiple_of(*side);
    let side = SMALL_SIDES.into_iter().find(fits)?;
    (window.stride == [1, 1] && (height / side) * (width / side) <= MAX_BLOCKS).then_some(side)
}

/// The sums over the small squares that start at each cell of a tile.
struct Blocks<S: Simd> {
    side: usize,
    sums: Vec<S::f64s>,
    /// They are made just before they are needed, while their squares are in cache.
    rows_done: usize,
}

/// What it takes to add up the norms of one tile, again and again.
pub(crate) struct Norms<'a, S: Simd> {
    tile: &'a Tile,
    blocks: Vec<Blocks<S>>,
    /// For each strip that is summed by blocks, which, and where they lie from a position.
    terms: Vec<Option<(usize, Vec<usize>)>>,
    /// Scratch space for one row.
    columns: Vec<S::f64s>,
}

impl<'a, S: Simd> Norms<'a, S> {
    pub(crate) fn new(zero: S::f64s, tile: &'a Tile) -> Self {
        let [rows, row_len] = tile.extent;
        let windows = tile.strips.iter().map(|strip| strip.window);
        let is_needed = |&side: &usize| {
            windows
                .clone()
                .any(|window| block_side(window) == Some(side) && window.size != [side; 2])
        };
        let sides = Vec::from_iter(SMALL_SIDES.into_iter().filter(is_needed));
        let terms = |window: Window| {
            let side = block_side(window)?;
            let index = sides.iter().position(|&own| own == side)?;
            let [xs, ys] = window.size.map(|size| (0..size).step_by(side));
            let offsets = xs.flat_map(|x| ys.clone().map(move |y| x * row_len + y));
            Some((index, offsets.collect()))
        };
        let blocks = |&side| Blocks {
            side,
            sums: vec![zero; rows * row_len],
            rows_done: 0,
        };
        Self {
            tile,
            blocks: sides.iter().map(blocks).collect(),
            terms: windows.map(terms).collect(),
            columns: vec![zero; row_len],
        }
    }

    /// Adds to each position's entry of `sums` the root of its sum of `squares`.
    #[inline(always)]
    pub(crate) fn add(&mut self, squares: &[S::f64s], mut sums: &mut [S::f64s]) {
        let row_len = self.tile.extent[1];
        for blocks in &mut self.blocks {
            blocks.rows_done = 0;
        }
        for (strip, terms) in self.tile.strips.iter().zip(&self.terms) {
            let (own, rest) = sums.split_at_mut(strip.positions.len());
            sums = rest;
            let (start, [height, width]) =
                (strip.start[0] * row_len + strip.start[1], strip.window.size);
            let stride = strip.window.stride[1];
            if let Some((index, offsets)) = terms {
                let blocks = &mut self.blocks[*index];
                blocks.reach(squares, row_len, strip.start[0] + height);
                add_block_norms::<S>(&blocks.sums[start..], offsets, own);
            } else if height == width && height <= SMALL_SIDES[0] && stride == 1 {
                for_each_small_sum::<S>(
                    &squares[start..],
                    row_len,
                    height,
                    own.len(),
                    #[inline(always)]
                    |y, square, turn| own[y] = add_root(own[y], square, turn),
                );
            } else {
                let columns = &mut self.columns[..(own.len() - 1) * stride + width];
                for_each_sum::<S>(
                    &squares[start..],
                    1,
                    row_len,
                    height,
                    columns,
                    #[inline(always)]
                    |column, sum, _| *column = sum,
                );
                // With a stride, which positions of a tile are odd depends on the tiling.
                for_each_sum::<S>(
                    columns,
                    stride,
                    1,
                    width,
                    own,
                    #[inline(always)]
                    |sum, square, turn| {
                        *sum = add_root(*sum, square, if stride == 1 { turn } else { 0 })
                    },
                );
            }
        }
    }
}

impl<S: Simd> Blocks<S> {
    /// Sums the blocks that lie within the first `rows` of the `squares`.
    #[inline(always)]
    fn reach(&mut self, squares: &[S::f64s], row_len: usize, rows: usize) {
        while self.rows_done + self.side <= rows {
            let start = self.rows_done * row_len;
            let sums = &mut self.sums[start..=start + row_len - self.side];
            for_each_small_sum::<S>(
                &squares[start..],
                row_len,
                self.side,
                sums.len(),
                #[inline(always)]
                |y, sum, _| sums[y] = sum,
            );
            self.rows_done += 1;
        }
    }
}

/// A strip of a window that is made of the `blocks` at these `offsets`, of which the first is 0.
#[inline(always)]
fn add_block_norms<S: Simd>(blocks: &[S::f64s], offsets: &[usize], sums: &mut [S::f64s]) {
    let (pairs, odd) = sums.as_chunks_mut::<2>();
    for (pair, sums) in pairs.iter_mut().enumerate() {
        let mut totals = [blocks[2 * pair], blocks[2 * pair + 1]];
        for offset in &offsets[1..] {
            let next = &blocks[2 * pair + offset..][..2];
            totals = [totals[0] + next[0], totals[1] + next[1]];
        }
        *sums = [
            add_root(sums[0], totals[0], 0),
            add_root(sums[1], totals[1], 1),
        ];
    }
    if let [sum] = odd {
        let mut total = blocks[2 * pairs.len()];
        for offset in &offsets[1..] {
            total += blocks[2 * pairs.len() + offset];
        }
        *sum = add_root(*sum, total, 0);
    }
}

/// Gives `finish` each y below `len`, the sum over the small square that starts there, and its parity.
#[inline(always)]
fn for_each_small_sum<S: Simd>(
    squares: &[S::f64s],
    row_len: usize,
    side: usize,
    len: usize,
    finish: impl FnMut(usize, S::f64s, usize),
) {
    match side {
        2 => slide_along::<S, 2>(squares, row_len, len, finish),
        3 => slide_along::<S, 3>(squares, row_len, len, finish),
        4 => slide_along::<S, 4>(squares, row_len, len, finish),
        _ => slide_along::<S, 5>(squares, row_len, len, finish),
    }
}

#[inline(always)]
fn slide_along<S: Simd, const SIDE: usize>(
    squares: &[S::f64s],
    row_len: usize,
    len: usize,
    mut finish: impl FnMut(usize, S::f64s, usize),
) {
    let mut columns = [squares[0]; SIDE];
    let mut entering = [&squares[..len]; SIDE];
    for (x, entering) in entering.iter_mut().enumerate() {
        let (leading, rest) = squares[x * row_len..].split_at(SIDE - 1);
        for (column, &square) in columns[1..].iter_mut().zip(leading) {
            *column = if x == 0 { square } else { *column + square };
        }
        *entering = &rest[..len];
    }
    let mut y = 0;
    while y + 1 < len {
        for turn in 0..2 {
            finish(
                y + turn,
                slide::<S, SIDE>(&mut columns, &entering, y + turn),
                turn,
            );
        }
        y += 2;
    }
    if y < len {
        finish(y, slide::<S, SIDE>(&mut columns, &entering, y), 0);
    }
}

/// Replaces the oldest of `columns` by the sum of `rows` at `y`, and returns their total.
#[inline(always)]
fn slide<S: Simd, const SIDE: usize>(
    columns: &mut [S::f64s; SIDE],
    rows: &[&[S::f64s]; SIDE],
    y: usize,
) -> S::f64s {
    let mut newest = rows[0][y];
    let mut total = columns[1];
    for k in 1..SIDE {
        newest += rows[k][y];
        columns[k - 1] = columns[k];
    }
    columns[SIDE - 1] = newest;
    for &column in &columns[1..] {
        total += column;
    }
    total
}

/// Gives `finish` each `out[i]`, Σ `values[i * stride + k * shift]` over k < `terms`, and a turn
/// with the parity of i.
#[inline(always)]
fn for_each_sum<S: Simd>(
    values: &[S::f64s],
    stride: usize,
    shift: usize,
    terms: usize,
    out: &mut [S::f64s],
    finish: impl Fn(&mut S::f64s, S::f64s, usize),
) {
    /// Independent sums that hide the latency of an addition.
    const GROUP: usize = 4;
    let (groups, rest) = out.as_chunks_mut::<GROUP>();
    for (group, out) in groups.iter_mut().enumerate() {
        let sums =
            strided_sums::<S, GROUP>(&values[group * GROUP * stride..], stride, shift, terms);
        for (turn, (out, sum)) in out.iter_mut().zip(sums).enumerate() {
            finish(out, sum, turn);
        }
    }
    for (index, out) in (groups.len() * GROUP..).zip(rest) {
        let [sum] = strided_sums::<S, 1>(&values[index * stride..], stride, shift, terms);
        finish(out, sum, index);
    }
}

#[inline(always)]
fn strided_sums<S: Simd, const N: usize>(
    values: &[S::f64s],
    stride: usize,
    shift: usize,
    terms: usize,
) -> [S::f64s; N] {
    let mut sums = [S::f64s::splat(values[0].token(), 0.0); N];
    for term in 0..terms {
        let values = &values[term * shift..][..=(N - 1) * stride];
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum += values[index * stride];
        }
    }
    sums
}
