//! The exponential function in vectors.
//!
//! No multiplication is fused with an addition, so the bits are the same on every instruction set.

use std::f64::consts::LOG2_E;

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::general_power::{FRACTION_BITS, ROUNDER, polynomial};
use crate::vector::{Doubles, LANES, Vector, load, store};

/// The leading bits of ln 2, whose product with a binary exponent is exact, and the rest.
pub(crate) const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// Beyond this, e⁻ˣ is about to leave the normal range, and is taken as 0.
const MOST_DECAY: f64 = 708.0;

/// (eʳ − 1) / r = Σ rᵏ / (k + 1)!.
const SERIES: [f64; 14] = {
    let (mut series, mut k) = ([1.0; _], 1);
    while k < series.len() {
        series[k] = series[k - 1] / (k + 1) as f64;
        k += 1;
    }
    series
};

/// A power of two s and a small q with e⁻ˣ = s (1 + q), for x ≥ 0.
#[inline(always)]
fn split<S: Simd, V: Doubles<S>>(x: V) -> (V, V) {
    let constant = |value: f64| V::splat(x.token(), value);
    let bounded = x.min(constant(MOST_DECAY));
    let rounded = bounded * -LOG2_E + ROUNDER;
    let exponent = rounded - ROUNDER;
    let rest = (-bounded - exponent * LN_2_PARTS[0]) - exponent * LN_2_PARTS[1];
    let scale = V::from_bits(constant(1.0).to_bits() + (rounded.to_bits() << FRACTION_BITS));
    (
        x.simd_gt(MOST_DECAY).select(constant(0.0), scale),
        rest * polynomial(&SERIES, rest),
    )
}

/// 1 − e⁻ˣ for x ≥ 0, which keeps its digits for a small x.
#[inline(always)]
pub(crate) fn decayed_share<S: Simd, V: Doubles<S>>(x: V) -> V {
    let (scale, small) = split(x);
    (-scale + 1.0) - scale * small
}

#[inline(always)]
fn decay<S: Simd, V: Doubles<S>>(x: V) -> V {
    let (scale, small) = split(x);
    scale * (small + 1.0)
}

/// Replaces each value x ≥ 0 by e⁻ˣ, with the same bits on every instruction set.
///
/// It is 0 beyond x = 708.
pub fn decay_in_place(values: &mut [f64]) {
    vectorised!(simd => {
        let (blocks, rest) = values.as_chunks_mut::<LANES>();
        for block in blocks {
            decay(Vector::simd_from(simd, *block)).store_array(block);
        }
        store(decay(load(simd, rest, 0)), rest);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_within, on_every_set};
    use crate::vector::splat;

    #[test]
    fn agrees_with_the_standard_functions() {
        on_every_set(|random| {
            let mut values = vec![0.0, 5e-324, MOST_DECAY, 709.0, f64::MAX, f64::INFINITY];
            values.extend((0..20_000).map(|_| 10f64.powf(random.uniform(-20.0, 3.0))));
            let mut decayed = values.clone();
            decay_in_place(&mut decayed);
            for (x, decayed) in values.into_iter().zip(decayed) {
                let (expected, share) = ((-x).exp(), -(-x).exp_m1());
                assert_within(decayed, expected, 2.0 * f64::EPSILON * expected + 4e-308);
                let actual = vectorised!(simd => decayed_share(splat(simd, x)).to_array()[0]);
                assert_within(actual, share, 3.0 * f64::EPSILON * share);
            }
        });
    }
}
