//! The vectors that kernels work in, and loads and stores at ragged ends.

use fearless_simd::{f64x8, prelude::*};

/// Eight lanes on every instruction set, so that sums run in the same order on all of them.
pub(crate) type Vector<S> = f64x8<S>;

pub(crate) const LANES: usize = 8;

/// A [`Vector`], or the `S::f64s` of one register, for loops that would run out of registers.
pub(crate) trait Doubles<S: Simd>:
    SimdFloat<S, Element = f64, Bits: SimdBase<S, Element = u64>>
{
}

impl<S: Simd, V: SimdFloat<S, Element = f64, Bits: SimdBase<S, Element = u64>>> Doubles<S> for V {}

/// Whether a [`Vector`] takes one of 32 registers, and not several of 16.
#[inline(always)]
pub(crate) fn has_wide_registers<S: Simd>() -> bool {
    S::f64s::LEN == LANES
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f64) -> Vector<S> {
    Vector::splat(simd, value)
}

/// The eight values from `start`, which must all exist.
#[inline(always)]
pub(crate) fn load_full<S: Simd>(simd: S, values: &[f64], start: usize) -> Vector<S> {
    Vector::from_slice(simd, &values[start..start + LANES])
}

/// The eight values from `start`, with zeros where `values` has ended.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f64], start: usize) -> Vector<S> {
    load_as(simd, values, start)
}

/// [`load`] for any number of lanes.
#[inline(always)]
pub(crate) fn load_as<S: Simd, V: Doubles<S>>(simd: S, values: &[f64], start: usize) -> V {
    match values.get(start..start.wrapping_add(V::LEN)) {
        Some(lanes) => V::from_slice(simd, lanes),
        None => V::from_slice(simd, &padded(&values[start..])[..V::LEN]),
    }
}

/// Kept inline because a call would make the surrounding loop spill its registers.
#[inline(always)]
fn padded(values: &[f64]) -> [f64; LANES] {
    std::hint::cold_path();
    std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0))
}

/// Writes the leading lanes, as many as `out` has room for.
#[inline(always)]
pub(crate) fn store<S: Simd>(vector: Vector<S>, out: &mut [f64]) {
    match out.first_chunk_mut() {
        Some(out) => vector.store_array(out),
        None => out.copy_from_slice(&vector.to_array()[..out.len()]),
    }
}

/// Zeroes every lane from `len` on, even an infinite one.
#[inline(always)]
pub(crate) fn keep_first<S: Simd, V: Doubles<S>>(vector: V, len: usize) -> V {
    const ONES: u64 = u64::MAX;
    static MASKS: [u64; 2 * LANES] = [
        ONES, ONES, ONES, ONES, ONES, ONES, ONES, ONES, 0, 0, 0, 0, 0, 0, 0, 0,
    ];
    let mask = &MASKS[LANES - len.min(LANES)..][..V::LEN];
    V::from_bits(vector.to_bits() & V::Bits::from_slice(vector.token(), mask))
}

/// Transposes the square in the first `V::LEN` rows, by perfect shuffles.
#[inline(always)]
pub(crate) fn transposed<S: Simd, V: SimdBase<S>>(mut rows: [V; LANES]) -> [V; LANES] {
    for _ in 0..V::LEN.ilog2() {
        let before = rows;
        for row in 0..V::LEN / 2 {
            (rows[2 * row], rows[2 * row + 1]) = before[row].interleave(before[row + V::LEN / 2]);
        }
    }
    rows
}
