//! The terms of the CRPS on AVX2, from the likely order that sorting 32-bit keys gives.
//!
//! A register holds twice as many keys as doubles, and on some processors twice as many units
//! compare them. A key is a member's distance from the first, in single precision, with the member's
//! index in the last bits. Members that agree in all other bits may come out in the wrong order.

use std::borrow::Cow;

use fearless_simd::{f32x8, f64x4, i32x8, prelude::*};

use crate::network::{self, BLOCK};
use crate::sorted_sums::{pairs_across, push_means, sums_of_sorted};
use crate::vector::{LANES, load_as};
use crate::{Distances, Members};

/// With fewer members, making the keys costs what their sort saves.
const MIN_MEMBERS: usize = 33;
/// With more, the indices leave too few bits to tell them apart.
const MAX_MEMBERS: usize = 128;

/// A cell's members and whatever follows them, so that any byte is a valid index.
type Row = [f64; 256];

/// The same bits as from sorting the members themselves, for as many leading cells as it can.
/// It stops where keys do not pay, or their order is far from the true one.
#[inline(always)]
pub(crate) fn distances<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Vec<Distances> {
    const MAX_MENDS: usize = 3;
    let (count, width) = (members.count, S::f64s::LEN);
    if 2 * width != LANES
        || members.weights.is_some()
        || !(MIN_MEMBERS..=MAX_MEMBERS).contains(&count)
    {
        return Vec::new();
    }
    let pairs_across = pairs_across(count);
    let mut order = vec![i32x8::splat(simd, 0); count.next_multiple_of(BLOCK)];
    let mut distances = Vec::with_capacity(observed.len() + LANES);
    for first in (0..observed.len()).step_by(LANES) {
        let mut group = Cow::Borrowed(&members.values[first * count..]);
        let len = (LANES - 1) * count + size_of::<Row>() / size_of::<f64>();
        if group.len() < len {
            group.to_mut().resize(len, 0.0);
        }
        let rows: [&Row; LANES] = std::array::from_fn(
            #[inline(always)]
            |cell| {
                group[cell * count..]
                    .first_chunk()
                    .expect("the group was padded")
            },
        );
        sort_keys(simd, rows, count, &mut order);
        for half in [0, width] {
            let start = observed.len().min(first + half);
            for mends in 0.. {
                let sums = sums_of_sorted::<S, _>(
                    simd,
                    &order[..count],
                    #[inline(always)]
                    |indices| {
                        S::f64s::from_fn(
                            simd,
                            #[inline(always)]
                            |lane| rows[half + lane][usize::from(indices[half + lane] as u8)],
                        )
                    },
                    &pairs_across,
                    load_as(simd, observed, start),
                );
                if sums.is_sorted {
                    push_means::<S>(members, [sums.to_observed, sums.between], &mut distances);
                    break;
                } else if mends == MAX_MENDS {
                    return distances;
                }
                for (cell, row) in rows.iter().enumerate().skip(half).take(width) {
                    mend(row, cell, &mut order[..count]);
                }
            }
        }
    }
    distances.truncate(observed.len());
    distances
}

/// Sets `order[rank][cell]` to the index of a member, for each rank below `count`.
///
/// `order` has room for whole [`BLOCK`]s.
#[inline(always)]
fn sort_keys<S: Simd>(simd: S, rows: [&Row; LANES], count: usize, order: &mut [i32x8<S>]) {
    let index_bits = count.next_power_of_two() as i32 - 1;
    let mut index = i32x8::splat(simd, 0);
    for (block, keys) in
        (0..MAX_MEMBERS / 4).zip(order[..count.next_multiple_of(4)].as_chunks_mut::<4>().0)
    {
        let mut square = [f32x8::splat(simd, 0.0); 4];
        for (cell, distances) in square.iter_mut().enumerate() {
            let (low, high) = (rows[cell], rows[cell + 4]);
            *distances = (f64x4::from_slice(simd, &low[4 * block..][..4]) - low[0])
                .narrow(f64x4::from_slice(simd, &high[4 * block..][..4]) - high[0]);
        }
        for (key, distances) in keys.iter_mut().zip(halves_transposed(square)) {
            let bits: i32x8<S> = distances.bitcast();
            // As integers, negative floats are in reverse order.
            let ascending = bits ^ ((bits >> 31) & i32::MAX);
            *key = (ascending & !index_bits) | index;
            index += 1;
        }
    }
    order[count..].fill(i32x8::splat(simd, i32::MAX));
    network::sort(
        order.as_chunks_mut::<BLOCK>().0,
        #[inline(always)]
        |a, b| (a.min(b), a.max(b)),
    );
    for key in order {
        *key &= index_bits;
    }
}

/// Transposes the left and the right square apart, since moves between them are slow on AVX2.
#[inline(always)]
fn halves_transposed<S: Simd>(mut rows: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    for _ in 0..2 {
        let before = rows;
        for row in 0..2 {
            let (a, b) = (before[row].split(), before[row + 2].split());
            let (left, right) = (a.0.interleave(b.0), a.1.interleave(b.1));
            rows[2 * row] = left.0.combine(right.0);
            rows[2 * row + 1] = left.1.combine(right.1);
        }
    }
    rows
}

/// Swaps the neighbours in `order` whose members are the wrong way round, in one pass.
#[cold]
fn mend<S: Simd>(row: &Row, cell: usize, order: &mut [i32x8<S>]) {
    let member = |indices: &i32x8<S>| row[usize::from(indices[cell] as u8)];
    for rank in 1..order.len() {
        if member(&order[rank - 1]) > member(&order[rank]) {
            (order[rank - 1][cell], order[rank][cell]) = (order[rank][cell], order[rank - 1][cell]);
        }
    }
}
