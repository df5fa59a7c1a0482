//! Sums of square roots, faster than the processor's own square root.
//!
//! The square-root unit is slow and leaves the multipliers idle. They can do the job instead: for
//! an estimate r of 1/√x and e = x r² − 1, the root is x r (1 + e)^(−1/2), a short series in e.

use fearless_simd::prelude::*;

use crate::vector::Vector;

/// `sum` + √`x`, with the root good to two units in the last place for zero and normal `x` ≥ 0.
///
/// Neighbouring calls should count up `turn`, a constant once unrolled, so that the unit and the
/// multipliers work side by side. It decides the rounding.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn add_root<S: Simd>(sum: Vector<S>, x: Vector<S>, turn: usize) -> Vector<S> {
    #[cfg(target_arch = "x86_64")]
    if turn % 2 == 1
        && let Some(estimate) = x86::reciprocal_root(x)
    {
        let root = x * estimate;
        return root.mul_add(x86::correction(root, estimate), sum);
    }
    sum + x.sqrt()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::_mm512_rsqrt14_pd;

    use fearless_simd::{prelude::*, u64x8};

    use crate::vector::Vector;

    /// 1/√x to 14 bits but finite at 0, or `None` where refining it would not pay.
    #[inline(always)]
    pub(super) fn reciprocal_root<S: Simd>(x: Vector<S>) -> Option<Vector<S>> {
        if let Some(avx512) = x.simd.level().as_avx512() {
            return Some(Vector::simd_from(x.simd, rsqrt14(avx512, x.to_array())).min(1e300));
        }
        x.simd.level().as_avx2()?;
        // A float's bits are nearly its logarithm, so halving and negating them is within 3.5 %.
        let bias = u64x8::splat(x.simd, 0x5FE6_EB50_C7B5_37A9);
        let rough = Vector::from_bits(bias - (x.to_bits() >> 1));
        Some(rough * correction(x * rough, rough))
    }

    fearless_simd::kernel!(
        #[inline(always)]
        fn rsqrt14(avx512: Avx512, x: [f64; 8]) -> [f64; 8] {
            let estimate = _mm512_rsqrt14_pd(Vector::simd_from(avx512, x).into());
            Vector::simd_from(avx512, estimate).to_array()
        }
    );

    /// (1 + e)^(−1/2) up to e³, for e = `root` · `reciprocal` − 1: four times the correct bits.
    #[inline(always)]
    pub(super) fn correction<S: Simd>(root: Vector<S>, reciprocal: Vector<S>) -> Vector<S> {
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
                    vectorised!(simd => add_root(splat(simd, 0.0), splat(simd, x), 1).to_array());
                for root in roots {
                    assert_within(root, x.sqrt(), 2.0 * f64::EPSILON * x.sqrt());
                }
            }
        });
    }
}
