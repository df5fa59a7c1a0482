//! xᵖ for any p > 0, as 2^(p log₂ x) in vectors.
//!
//! No multiplication is fused with an addition, so the bits are the same on every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use fearless_simd::prelude::*;

use crate::vector::Doubles;

pub(crate) const FRACTION_BITS: u32 = 52;

/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
pub(crate) const ROUNDER: f64 = (3u64 << (FRACTION_BITS - 1)) as f64;

/// ln m = s (2 + 2s²/3 + 2s⁴/5 + …) for s = (m − 1) / (m + 1), here divided by ln 2.
const LOG_SERIES: [f64; 10] = {
    let (mut series, mut k) = ([0.0; _], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 1) as f64 / LN_2;
        k += 1;
    }
    series
};

/// 2ʳ = Σ (r ln 2)ᵏ / k!.
const EXP_SERIES: [f64; 14] = {
    let (mut series, mut k) = ([1.0; _], 1);
    while k < series.len() {
        series[k] = series[k - 1] * LN_2 / k as f64;
        k += 1;
    }
    series
};

#[derive(Clone, Copy)]
pub(crate) struct GeneralPower {
    p: f64,
    /// The leading bits of p, whose product with a binary exponent is exact.
    head: f64,
    /// The largest |log₂ x| at which neither x nor xᵖ is near the ends of the normal range.
    reach: f64,
}

impl GeneralPower {
    pub(crate) fn new(p: f64) -> Self {
        Self {
            p,
            head: f64::from_bits(p.to_bits() & !0xFFF),
            reach: 1000.0 / p.max(1.0) - 0.5,
        }
    }

    /// xᵖ for x ≥ 0, within (2 + p) ε. Rounding x alone would move it by p ε / 2.
    #[inline(always)]
    pub(crate) fn of<S: Simd, V: Doubles<S>>(self, x: V) -> V {
        let zero = V::splat(x.token(), 0.0);
        let (exponent, mantissa) = split_at(x, FRAC_1_SQRT_2);
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let large = exponent * self.head;
        let small = exponent * (self.p - self.head) + s * self.p * polynomial(&LOG_SERIES, s * s);
        let whole = large + small + ROUNDER;
        let fraction = (large - (whole - ROUNDER)) + small;
        let scaled =
            polynomial(&EXP_SERIES, fraction).to_bits() + (whole.to_bits() << FRACTION_BITS);

        let is_zero = x.simd_eq(zero);
        let power = is_zero.select(zero, V::from_bits(scaled));
        let is_extreme = exponent.abs().simd_gt(self.reach) & !is_zero;
        if is_extreme.any_true() {
            std::hint::cold_path();
            let mut slow = x.to_array();
            raise_each(slow.as_mut(), self.p);
            return is_extreme.select(V::load_array(x.token(), slow), power);
        }
        power
    }
}

/// The whole number e and the m from `least` to twice that with x = 2ᵉ m.
#[inline(always)]
pub(crate) fn split_at<S: Simd, V: Doubles<S>>(x: V, least: f64) -> (V, V) {
    let bits = |value: f64| V::Bits::splat(x.token(), value.to_bits());
    let biased = (x.to_bits() + (bits(1.0) - bits(least))) >> FRACTION_BITS;
    (
        V::from_bits(biased | bits(ROUNDER)) - (ROUNDER + 1023.0),
        V::from_bits(x.to_bits() + bits(1.0) - (biased << FRACTION_BITS)),
    )
}

/// Even and odd terms are summed apart, which halves the chain of dependent operations.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, V: Doubles<S>, const N: usize>(
    coefficients: &[f64; N],
    x: V,
) -> V {
    let square = x * x;
    let mut even = V::splat(x.token(), coefficients[N - 2]);
    let mut odd = V::splat(x.token(), coefficients[N - 1]);
    for k in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * k];
        odd = odd * square + coefficients[2 * k + 1];
    }
    even + odd * x
}

#[inline(never)]
fn raise_each(lanes: &mut [f64], p: f64) {
    lanes.iter_mut().for_each(|x| *x = x.powf(p));
}

#[cfg(test)]
mod tests {
    use crate::abs_power_in_place;
    use crate::testing::{assert_within, on_every_set};

    #[test]
    fn agrees_with_the_standard_power_over_the_whole_range() {
        on_every_set(|random| {
            for p in [
                1e-9, 0.1, 0.3, 0.999, 1.3, 1.5, 3.0, 7.7, 100.0, 1999.0, 1e300,
            ] {
                let mut values = vec![0.0, 1.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY];
                for decades in [0.2, 5.0, 320.0] {
                    values
                        .extend((0..20_000).map(|_| 10f64.powf(random.uniform(-decades, decades))));
                }
                let mut powers = values.clone();
                abs_power_in_place(&mut powers, p);
                for (power, x) in powers.into_iter().zip(values) {
                    let expected = x.powf(p);
                    if power != expected {
                        assert!(expected.is_finite(), "{x:e} to the {p}");
                        assert_within(power, expected, (2.0 + p) * f64::EPSILON * expected);
                    }
                }
            }
        });
    }
}
