//! Roots of window sums: the inner loop of the patched energy score.
//!
//! Stores are the scarce resource here, so each window sums its columns afresh, in registers,
//! and does not continue the stored sums of a shorter one.

use fearless_simd::prelude::*;

use crate::root::add_root;
use crate::tile::Tile;
use crate::vector::{Vector, splat};

/// Adds to each position's entry of `sums` the root of its sum of `squares`.
///
/// `columns` is scratch space for one row of the tile.
#[inline(always)]
pub(crate) fn add_norms<S: Simd>(
    tile: &Tile,
    squares: &[Vector<S>],
    columns: &mut [Vector<S>],
    mut sums: &mut [Vector<S>],
) {
    let row_len = tile.extent[1];
    for strip in &tile.strips {
        let (own, rest) = sums.split_at_mut(strip.positions.len());
        sums = rest;
        let squares = &squares[strip.start[0] * row_len + strip.start[1]..];
        match (strip.window.size, strip.window.stride[1]) {
            ([2, 2], 1) => add_small_norms::<S, 2>(squares, row_len, own),
            ([3, 3], 1) => add_small_norms::<S, 3>(squares, row_len, own),
            ([4, 4], 1) => add_small_norms::<S, 4>(squares, row_len, own),
            ([5, 5], 1) => add_small_norms::<S, 5>(squares, row_len, own),
            ([height, width], stride) => {
                let columns = &mut columns[..(own.len() - 1) * stride + width];
                for_each_sum(
                    squares,
                    1,
                    row_len,
                    height,
                    columns,
                    #[inline(always)]
                    |column, sum, _| *column = sum,
                );
                // With a stride, which positions of a tile are odd depends on the tiling.
                for_each_sum(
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

/// A strip of a small square window, whose column sums slide through registers.
#[inline(always)]
fn add_small_norms<S: Simd, const SIDE: usize>(
    squares: &[Vector<S>],
    row_len: usize,
    sums: &mut [Vector<S>],
) {
    let len = sums.len();
    let mut columns = [squares[0]; SIDE];
    let mut entering = [&squares[..len]; SIDE];
    for (x, entering) in entering.iter_mut().enumerate() {
        let (leading, rest) = squares[x * row_len..].split_at(SIDE - 1);
        for (column, &square) in columns[1..].iter_mut().zip(leading) {
            *column = if x == 0 { square } else { *column + square };
        }
        *entering = &rest[..len];
    }
    let (pairs, odd) = sums.as_chunks_mut::<2>();
    for (pair, sums) in pairs.iter_mut().enumerate() {
        for (turn, sum) in sums.iter_mut().enumerate() {
            *sum = add_root(*sum, slide(&mut columns, &entering, 2 * pair + turn), turn);
        }
    }
    if let [sum] = odd {
        *sum = add_root(*sum, slide(&mut columns, &entering, len - 1), 0);
    }
}

/// Replaces the oldest of `columns` by the sum of `rows` at `y`, and returns their total.
#[inline(always)]
fn slide<S: Simd, const SIDE: usize>(
    columns: &mut [Vector<S>; SIDE],
    rows: &[&[Vector<S>]; SIDE],
    y: usize,
) -> Vector<S> {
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
    values: &[Vector<S>],
    stride: usize,
    shift: usize,
    terms: usize,
    out: &mut [Vector<S>],
    finish: impl Fn(&mut Vector<S>, Vector<S>, usize),
) {
    /// Independent sums that hide the latency of an addition.
    const GROUP: usize = 4;
    let (groups, rest) = out.as_chunks_mut::<GROUP>();
    for (group, out) in groups.iter_mut().enumerate() {
        let sums: [_; GROUP] =
            strided_sums(&values[group * GROUP * stride..], stride, shift, terms);
        for (turn, (out, sum)) in out.iter_mut().zip(sums).enumerate() {
            finish(out, sum, turn);
        }
    }
    for (index, out) in (groups.len() * GROUP..).zip(rest) {
        let [sum] = strided_sums(&values[index * stride..], stride, shift, terms);
        finish(out, sum, index);
    }
}

#[inline(always)]
fn strided_sums<S: Simd, const N: usize>(
    values: &[Vector<S>],
    stride: usize,
    shift: usize,
    terms: usize,
) -> [Vector<S>; N] {
    let mut sums = [splat(values[0].simd, 0.0); N];
    for term in 0..terms {
        let values = &values[term * shift..][..=(N - 1) * stride];
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum += values[index * stride];
        }
    }
    sums
}
