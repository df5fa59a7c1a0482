//! Sums of square roots, faster than the processor's own square root.
//!
//! The square-root unit is slow and leaves the multipliers idle. They can do the job instead: for
//! an estimate r of 1/√x and e = x r² − 1, the root is x r (1 + e)^(−1/2), a short series in e.

use fearless_simd::prelude::*;

use crate::vector::Doubles;

/// `sum` + √`x`, with the root good to two units in the last place for zero and normal `x` ≥ 0.
///
/// Neighbouring calls should count up `turn`, a constant once unrolled, so that the unit and the
/// multipliers work side by side. It decides the rounding.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn add_root<S: Simd, V: Doubles<S>>(sum: V, x: V, turn: usize) -> V {
    #[cfg(target_arch = "x86_64")]
    if turn % 2 == 1
        && let Some((rough, correction)) = x86::root_factors(x)
    {
        return rough.mul_add(correction, sum);
    }
    sum + x.sqrt()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::_mm512_rsqrt14_pd;

    use fearless_simd::prelude::*;

    use crate::vector::{Doubles, Vector};

    /// Two factors of √x, or `None` where finding them would not pay.
    #[inline(always)]
    pub(super) fn root_factors<S: Simd, V: Doubles<S>>(x: V) -> Option<(V, V)> {
        let simd = x.token();
        if let (Some(avx512), Ok(lanes)) = (simd.level().as_avx512(), x.as_slice().try_into()) {
            // Good to 14 bits, and kept finite at 0.
            let reciprocal = V::from_slice(simd, &rsqrt14(avx512, lanes)).min(1e300);
            let rough = x * reciprocal;
            let e = rough.mul_sub(reciprocal, 1.0);
            return Some((rough, polynomial([1.0, -0.5, 0.375, -0.3125], e)));
        }
        simd.level().as_avx2()?;
        // A float's bits are nearly its logarithm, so halving and negating them gives u/√x for a u
        // from √(3/4) to √(27/32). The cubic u (c − u²) is level there, at 1/SCALE ± 0.065 %.
        let seed = V::from_bits(V::Bits::splat(simd, 0x5FE4 << 48) - (x.to_bits() >> 1));
        let reciprocal = seed * (-(x * seed)).mul_add(seed, 2.389_245);
        let rough = x * reciprocal;
        let e = rough.mul_sub(reciprocal, 1.0 / (SCALE * SCALE));
        Some((rough, polynomial(SCALED_SERIES, e)))
    }

    /// It has so few bits that its square is exact.
    const SCALE: f64 = 0.703_952_f32 as f64;

    /// SCALE (1 + e)^(−1/2) in powers of e / SCALE², for |e| ≤ 0.0013. The term in e⁵ is replaced by
    /// the nearest cubic on that range, which is Chebyshev's and leaves a sixteenth of it.
    const SCALED_SERIES: [f64; 5] = {
        let (fifth, reach) = (-63.0 / 256.0, 0.0013 * 0.0013);
        let mut series = [1.0, -0.5, 0.375, -0.3125, 35.0 / 128.0];
        series[1] -= fifth * 5.0 / 16.0 * reach * reach;
        series[3] += fifth * 20.0 / 16.0 * reach;
        let (mut factor, mut k) = (SCALE, 0);
        while k < series.len() {
            series[k] *= factor;
            factor *= SCALE * SCALE;
            k += 1;
        }
        series
    };

    fearless_simd::kernel!(
        #[inline(always)]
        fn rsqrt14(avx512: Avx512, x: [f64; 8]) -> [f64; 8] {
            let estimate = _mm512_rsqrt14_pd(Vector::simd_from(avx512, x).into());
            Vector::simd_from(avx512, estimate).to_array()
        }
    );

    #[inline(always)]
    fn polynomial<S: Simd, V: Doubles<S>, const N: usize>(coefficients: [f64; N], x: V) -> V {
        let mut sum = V::splat(x.token(), coefficients[N - 1]);
        for k in (0..N - 1).rev() {
            sum = sum.mul_add(x, coefficients[k]);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dispatch::vectorised;
    use crate::testing::{assert_within, on_every_set};
    use crate::vector::splat;

    #[test]
    fn roots_are_right_to_two_units_in_the_last_place() {
        on_every_set(|random| {
            let sweep = (0..50_000).map(|_| 10f64.powf(random.uniform(-307.0, 308.0)));
            for x in sweep.chain([0.0, 1.0, 4.0, f64::MIN_POSITIVE, f64::MAX]) {
                let roots =
                    vectorised!(simd => add_root(splat(simd, 0.0), splat(simd, x), 1).to_array());
                for root in roots {
                    assert_within(root, x.sqrt(), 2.0 * f64::EPSILON * x.sqrt());
                }
            }
        });
    }
}
