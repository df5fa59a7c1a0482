//! Powers of absolute values.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::general_power::GeneralPower;
use crate::root::add_root;
use crate::vector::{Doubles, LANES, Vector, keep_first, load, store};

/// An exponent p > 0, with the ones that need no logarithm set apart.
#[derive(Clone, Copy)]
pub(crate) enum Power {
    Half,
    One,
    Two,
    Other(GeneralPower),
}

impl Power {
    /// Calls `kernel` from a separate place for each kind of exponent. Once inlined, each copy
    /// knows its kind and has no branch on it.
    #[inline(always)]
    pub(crate) fn specialise<R>(p: f64, kernel: impl FnOnce(Self) -> R) -> R {
        match p {
            0.5 => kernel(Self::Half),
            1.0 => kernel(Self::One),
            2.0 => kernel(Self::Two),
            _ => kernel(Self::Other(GeneralPower::new(p))),
        }
    }

    /// |x|ᵖ, with the same bits in every lane and on every instruction set.
    #[inline(always)]
    pub(crate) fn of<S: Simd, V: Doubles<S>>(self, x: V) -> V {
        match self {
            Self::Half => x.abs().sqrt(),
            Self::One => x.abs(),
            Self::Two => x * x,
            Self::Other(power) => power.of(x.abs()),
        }
    }

    /// `sum` + |x|ᵖ by the fastest means, which may round differently from [`Self::of`].
    /// See [`add_root`] for `turn`.
    #[inline(always)]
    pub(crate) fn add<S: Simd, V: Doubles<S>>(self, sum: V, x: V, turn: usize) -> V {
        match self {
            Self::Half => add_root(sum, x.abs(), turn),
            Self::Two => x.mul_add(x, sum),
            _ => sum + self.of(x),
        }
    }
}

/// Replaces each value x by |x|ᵖ, for p > 0, with the same bits on every instruction set.
pub fn abs_power_in_place(values: &mut [f64], p: f64) {
    vectorised!(simd => Power::specialise(p, #[inline(always)] |power| {
        let (blocks, rest) = values.as_chunks_mut::<LANES>();
        for block in blocks {
            power.of(Vector::simd_from(simd, *block)).store_array(block);
        }
        store(power.of(load(simd, rest, 0)), rest);
    }));
}

/// Adds Σ over cells c of |a\[c·M + m\] − b\[c·M + m\]|ᵖ to `sums[m]`, with M = `sums.len()` and p > 0.
///
/// Cells are added in order, so a member's sum has the same bits for any M and instruction set.
///
/// # Panics
/// Unless `a` and `b` have the same length, a multiple of M.
pub fn add_abs_power_differences(a: &[f64], b: &[f64], p: f64, sums: &mut [f64]) {
    assert_eq!(a.len(), b.len(), "both sides need the same cells");
    assert!(
        a.len().is_multiple_of(sums.len()),
        "every cell needs a value per member"
    );
    vectorised!(simd => Power::specialise(p, #[inline(always)] |power| match sums {
        [] => {}
        [sum] => add_for_one_member(simd, a, b, power, sum),
        _ => add_for_members(simd, a, b, power, sums),
    }));
}

#[inline(always)]
fn add_for_one_member<S: Simd>(simd: S, a: &[f64], b: &[f64], power: Power, sum: &mut f64) {
    for first in (0..a.len()).step_by(LANES) {
        for term in power
            .of(load(simd, a, first) - load(simd, b, first))
            .to_array()
        {
            *sum += term;
        }
    }
}

#[inline(always)]
fn add_for_members<S: Simd>(simd: S, a: &[f64], b: &[f64], power: Power, sums: &mut [f64]) {
    /// Cells that stay in cache while each block of members passes over them.
    const CHUNK_CELLS: usize = 24;
    let (count, b) = (sums.len(), &b[..a.len()]);
    for start in (0..a.len()).step_by(CHUNK_CELLS * count) {
        let end = a.len().min(start + CHUNK_CELLS * count);
        for first in (0..count).step_by(LANES) {
            let mut sum = load(simd, sums, first);
            let mut index = start + first;
            while index < end {
                sum += power.of(keep_first(
                    load(simd, a, index) - load(simd, b, index),
                    count - first,
                ));
                index += count;
            }
            store(sum, &mut sums[first..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{EXPONENTS, assert_close, assert_same_on_every_set, on_every_set};

    #[test]
    fn powers_match_the_definition() {
        on_every_set(|random| {
            for (len, p) in (0..100).zip(EXPONENTS.into_iter().cycle()) {
                let values = random.case(len, 1).values;
                let mut powers = values.clone();
                abs_power_in_place(&mut powers, p);
                for (power, value) in powers.into_iter().zip(values) {
                    assert_close(power, value.abs().powf(p));
                }
            }
        });
    }

    #[test]
    fn sums_match_the_definition_and_each_member_alone() {
        on_every_set(|random| {
            for (count, p) in (1..=33).flat_map(|count| EXPONENTS.map(|p| (count, p))) {
                let cells = random.between(0, 60);
                let values = random.case(2 * cells, count).values;
                let (a, b) = values.split_at(cells * count);
                let mut sums = vec![0.25; count];
                add_abs_power_differences(a, b, p, &mut sums);
                for (member, sum) in sums.into_iter().enumerate() {
                    let [a, b] = [a, b].map(|side| {
                        Vec::from_iter(side.iter().copied().skip(member).step_by(count))
                    });
                    let terms = a.iter().zip(&b).map(|(a, b)| (a - b).abs().powf(p));
                    assert_close(sum, 0.25 + terms.sum::<f64>());
                    let mut alone = [0.25];
                    add_abs_power_differences(&a, &b, p, &mut alone);
                    assert_eq!(alone, [sum]);
                }
            }
        });
    }

    #[test]
    fn has_the_same_bits_on_every_instruction_set() {
        assert_same_on_every_set(|random| {
            [1, 11, 50, 100, 3000, 5001]
                .repeat(3)
                .into_iter()
                .map(|count| {
                    let case = random.case(12, count);
                    let mut sums = vec![0.0; count];
                    let (a, b) = case.values.split_at(6 * count);
                    for p in EXPONENTS {
                        add_abs_power_differences(a, b, p, &mut sums);
                    }
                    sums
                })
                .collect::<Vec<_>>()
        });
    }
}
