//! The natural logarithm in vectors.
//!
//! It takes the steps of Sun's fdlibm, as `libm::log` does. So a score has the same bits whether
//! its logarithms are taken one by one or together, and on every instruction set.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::exponential::LN_2_PARTS;
use crate::general_power::split_at;
use crate::vector::{Doubles, LANES, Vector, load, store};

/// √½, cut to its leading 32 bits.
const LEAST_MANTISSA: f64 = f64::from_bits(0x3FE6_A09E << 32);

/// fdlibm's fit of (ln m − 2s) / s³ by a polynomial in s², for s = (m − 1) / (m + 1).
const FIT: [f64; 7] = [
    0.666_666_666_666_673_5,
    0.399_999_999_994_094_2,
    0.285_714_287_436_623_9,
    0.222_221_984_321_497_84,
    0.181_835_721_616_180_5,
    0.153_138_376_992_093_73,
    0.147_981_986_051_165_86,
];

/// Replaces each value by its natural logarithm, which is NaN below 0.
pub fn ln_in_place(values: &mut [f64]) {
    vectorised!(simd => {
        let (blocks, rest) = values.as_chunks_mut::<LANES>();
        for block in blocks {
            ln(Vector::simd_from(simd, *block)).store_array(block);
        }
        store(ln(load(simd, rest, 0)), rest);
    });
}

#[inline(always)]
fn ln<S: Simd, V: Doubles<S>>(x: V) -> V {
    let (exponent, mantissa) = split_at(x, LEAST_MANTISSA);
    let excess = mantissa - 1.0;
    let (half_square, s) = (excess * 0.5 * excess, excess / (excess + 2.0));
    let second = s * s;
    let fourth = second * second;
    let odd = fourth * (fourth * (fourth * FIT[5] + FIT[3]) + FIT[1]);
    let even = second * (fourth * (fourth * (fourth * FIT[6] + FIT[4]) + FIT[2]) + FIT[0]);
    // The smallest terms are added first.
    let small = s * (half_square + (even + odd)) + exponent * LN_2_PARTS[1];
    let usual = small - half_square + excess + exponent * LN_2_PARTS[0];

    let is_usual = x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX);
    if is_usual.all_true() {
        return usual;
    }
    let mut lanes = x.to_array();
    replace_unusual(lanes.as_mut());
    is_usual.select(usual, V::load_array(x.token(), lanes))
}

/// Takes the logarithm of each value that is not a positive number of the normal range.
#[inline(never)]
fn replace_unusual(lanes: &mut [f64]) {
    for x in lanes {
        if !(f64::MIN_POSITIVE..=f64::MAX).contains(x) {
            *x = libm::log(*x);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn has_the_bits_of_the_scalar_function() {
        on_every_set(|random| {
            let mut values = vec![0.0, -0.0, 1.0, -1.0, 5e-324, f64::MAX];
            values.extend([f64::MIN_POSITIVE, LEAST_MANTISSA, f64::INFINITY, f64::NAN]);
            for decades in [1e-9, 0.2, 5.0, 320.0] {
                values.extend((0..20_001).map(|_| 10f64.powf(random.uniform(-decades, decades))));
            }
            let mut logarithms = values.clone();
            ln_in_place(&mut logarithms);
            for (x, actual) in values.into_iter().zip(logarithms) {
                let expected = libm::log(x);
                let both_nan = actual.is_nan() && expected.is_nan();
                assert!(both_nan || actual.to_bits() == expected.to_bits(), "{x:e}");
            }
        });
    }
}
