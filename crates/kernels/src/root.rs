//! Sums of square roots, faster than the processor's own square root.
//!
//! The square-root unit is slow and leaves the multipliers idle. They can do the job instead: for
//! an estimate r of 1/√x and e = x r² − 1, the root is x r (1 + e)^(−1/2), a short series in e.

use fearless_simd::prelude::*;

use crate::vector::Vector;

/// `sum` + √`x`, with the root good to two units in the last place for zero and normal `x` ≥ 0.
#[inline(always)]
pub(crate) fn add_root<S: Simd>(sum: Vector<S>, x: Vector<S>) -> Vector<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = x.simd.level().as_avx512() {
        let estimate = x86::reciprocal_root(avx512, x.to_array()).simd_into(x.simd);
        return x86::add_refined(sum, x, estimate);
    } else if x.simd.level().as_avx2().is_some() {
        // Without a good estimate the series is no faster than the unit, so each takes half.
        let ((sum_low, sum_high), (low, high)) = (sum.split(), x.split());
        let estimate = x86::reciprocal_root_from_bits(high);
        return (sum_low + low.sqrt()).combine(x86::add_refined(sum_high, high, estimate));
    }
    sum + x.sqrt()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::_mm512_rsqrt14_pd;

    use fearless_simd::{f64x4, f64x8, prelude::*, u64x4};

    fearless_simd::kernel!(
        /// 1/√x to 14 bits, but finite at 0, so that x times it is 0.
        #[inline(always)]
        pub(super) fn reciprocal_root(avx512: Avx512, x: [f64; 8]) -> [f64; 8] {
            let estimate = _mm512_rsqrt14_pd(f64x8::simd_from(avx512, x).into());
            f64x8::simd_from(avx512, estimate).min(1e300).to_array()
        }
    );

    /// 1/√x to 17 bits, and finite at 0.
    #[inline(always)]
    pub(super) fn reciprocal_root_from_bits<S: Simd>(x: f64x4<S>) -> f64x4<S> {
        // A float's bits are nearly its logarithm, so halving and negating them is within 3.5 %.
        let bias = u64x4::splat(x.simd, 0x5FE6_EB50_C7B5_37A9);
        let rough = f64x4::from_bits(bias - (x.to_bits() >> 1));
        rough * correction(x * rough, rough)
    }

    #[inline(always)]
    pub(super) fn add_refined<S: Simd, V: SimdFloat<S, Element = f64>>(
        sum: V,
        x: V,
        reciprocal: V,
    ) -> V {
        let root = x * reciprocal;
        root.mul_add(correction(root, reciprocal), sum)
    }

    /// (1 + e)^(−1/2) up to e³, for e = `root` · `reciprocal` − 1: four times the correct bits.
    #[inline(always)]
    fn correction<S: Simd, V: SimdFloat<S, Element = f64>>(root: V, reciprocal: V) -> V {
        let e = root.mul_sub(reciprocal, 1.0);
        e.mul_add(-0.3125, 0.375).mul_add(e, -0.5).mul_add(e, 1.0)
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
                    vectorised!(simd => add_root(splat(simd, 0.0), splat(simd, x)).to_array());
                for root in roots {
                    assert_within(root, x.sqrt(), 2.0 * f64::EPSILON * x.sqrt());
                }
            }
        });
    }
}
