//! A vector sort for one long list of values.
//!
//! The list is a matrix of eight columns, one per lane, and is sorted in column-major order. So
//! nearly every comparison of the bitonic network is between two whole rows.

use fearless_simd::{prelude::*, u8x32};

use crate::network;
use crate::vector::{LANES, Vector, has_wide_registers};

/// Rows that stay in the first-level cache while they are merged.
const CACHED_ROWS: usize = 256;

/// Sorts so that lane 0 of all `rows` comes first, then lane 1, and so on.
///
/// The number of rows is a power of two, at least [`CACHED_ROWS`]. Those from `filled` on already
/// hold the largest value, as padding.
#[inline(always)]
pub(crate) fn sort<S: Simd>(rows: &mut [Vector<S>], filled: usize) {
    let height = rows.len();
    assert!(height.is_power_of_two() && height >= CACHED_ROWS);
    for rows in rows[..filled.next_multiple_of(network::BLOCK)].chunks_mut(CACHED_ROWS) {
        network::sort(
            rows.as_chunks_mut().0,
            #[inline(always)]
            |a, b| (a.min(b), a.max(b)),
        );
    }
    for level in CACHED_ROWS.ilog2() + 1..=(height * LANES).ilog2() {
        // Sorted runs of `run / 2` become runs of `run`.
        let run = 1 << level;
        if run <= height {
            let rows = &mut rows[..filled.next_multiple_of(run)];
            for rows in rows.chunks_exact_mut(run) {
                let (low, high) = rows.split_at_mut(run / 2);
                for (low, high) in low.iter_mut().zip(high.iter_mut().rev()) {
                    (*low, *high) = (low.min(*high), low.max(*high));
                }
                finish_merge(rows, run / 2);
            }
        } else {
            match run / height {
                2 => start_merge_across_lanes::<S, 2>(rows),
                4 => start_merge_across_lanes::<S, 4>(rows),
                _ => start_merge_across_lanes::<S, 8>(rows),
            }
            finish_merge(rows, height);
        }
    }
}

/// The comparisons between different lanes, when merging runs that together span `WIDTH` lanes.
#[inline(always)]
fn start_merge_across_lanes<S: Simd, const WIDTH: usize>(rows: &mut [Vector<S>]) {
    let (top, bottom) = rows.split_at_mut(rows.len() / 2);
    for (top, bottom) in top.iter_mut().zip(bottom.iter_mut().rev()) {
        let mirrored = [
            order_lanes(*top, swap_lanes(*bottom, WIDTH - 1), WIDTH / 2),
            order_lanes(*bottom, swap_lanes(*top, WIDTH - 1), WIDTH / 2),
        ];
        for (row, mut vector) in [top, bottom].into_iter().zip(mirrored) {
            for distance in [2, 1] {
                if distance < WIDTH / 2 {
                    vector = order_lanes(vector, swap_lanes(vector, distance), distance);
                }
            }
            *row = vector;
        }
    }
}

/// Moves lane i to lane i XOR `bits`.
///
/// Indexing the lanes instead would pass them through memory on AVX2, and stall on every row.
#[inline(always)]
fn swap_lanes<S: Simd>(vector: Vector<S>, bits: usize) -> Vector<S> {
    let bytes = u8x32::from_fn(
        vector.simd,
        #[inline(always)]
        |byte| (byte ^ (bits % 4 * size_of::<f64>())) as u8,
    );
    let (low, high) = vector.split();
    let (low, high) = (low.swizzle_dyn(bytes), high.swizzle_dyn(bytes));
    if bits < 4 {
        low.combine(high)
    } else {
        high.combine(low)
    }
}

/// The larger value in lanes whose index has `bit` set, and the smaller in the others.
#[inline(always)]
fn order_lanes<S: Simd>(a: Vector<S>, b: Vector<S>, bit: usize) -> Vector<S> {
    let (smaller, larger) = (a.min(b), a.max(b));
    Vector::from_fn(
        a.simd,
        #[inline(always)]
        |lane| {
            if lane & bit == 0 {
                smaller[lane]
            } else {
                larger[lane]
            }
        },
    )
}

/// Sorts each bitonic run of `run` rows.
#[inline(always)]
fn finish_merge<S: Simd>(rows: &mut [Vector<S>], run: usize) {
    let run = split_runs(rows, run, CACHED_ROWS);
    for rows in rows.chunks_mut(CACHED_ROWS) {
        split_runs(rows, run, 1);
    }
}

/// Splits bitonic runs into ordered bitonic runs of at most `limit` rows, and returns their length.
#[inline(always)]
fn split_runs<S: Simd>(rows: &mut [Vector<S>], mut run: usize, limit: usize) -> usize {
    while run > limit {
        run = match run {
            8.. if has_wide_registers::<S>() => split_runs_into::<S, 8>(rows, run),
            4.. => split_runs_into::<S, 4>(rows, run),
            _ => split_runs_into::<S, 2>(rows, run),
        };
    }
    run
}

/// Does log₂ `PARTS` rounds of comparisons in registers, for one load and store of each row.
#[inline(always)]
fn split_runs_into<S: Simd, const PARTS: usize>(rows: &mut [Vector<S>], run: usize) -> usize {
    let step = run / PARTS;
    for rows in rows.chunks_exact_mut(run) {
        for first in 0..step {
            let mut held = [rows[first]; PARTS];
            for part in 1..PARTS {
                held[part] = rows[first + part * step];
            }
            for distance in [4, 2, 1] {
                for low in 0..PARTS {
                    let high = low ^ distance;
                    if low < high && high < PARTS {
                        (held[low], held[high]) =
                            (held[low].min(held[high]), held[low].max(held[high]));
                    }
                }
            }
            for part in 0..PARTS {
                rows[first + part * step] = held[part];
            }
        }
    }
    step
}
