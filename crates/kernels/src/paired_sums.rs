//! The sums behind the moments of two series and of their differences.

use fearless_simd::{f64x4, prelude::*};

use crate::dispatch::vectorised;

/// With a, b and d the deviations of `first`, `second` and their difference from the three `origins`,
/// the sums of a, b, d, a², b², d², db, d³ and d⁴. They have the same bits on every instruction set.
///
/// # Panics
/// Unless the series are equally long.
pub fn paired_sums(first: &[f64], second: &[f64], origins: [f64; 3]) -> [f64; 9] {
    macro_rules! terms {
        ($a:expr, $b:expr) => {{
            let [a, b, d] = [$a - origins[0], $b - origins[1], $a - $b - origins[2]];
            [
                a,
                b,
                d,
                a * a,
                b * b,
                d * d,
                d * b,
                d * d * d,
                (d * d) * (d * d),
            ]
        }};
    }
    assert_eq!(first.len(), second.len(), "the series must be paired");
    let ((firsts, first_rest), (seconds, second_rest)) =
        (first.as_chunks::<4>(), second.as_chunks::<4>());
    let lanes = vectorised!(simd => {
        let mut sums = [f64x4::splat(simd, 0.0); 9];
        for (&a, &b) in firsts.iter().zip(seconds) {
            let (a, b) = (f64x4::simd_from(simd, a), f64x4::simd_from(simd, b));
            let terms = terms!(a, b);
            for index in 0..sums.len() {
                sums[index] += terms[index];
            }
        }
        sums.map(<[f64; 4]>::from)
    });
    let rest = |index: usize| {
        first_rest
            .iter()
            .zip(second_rest)
            .map(|(&a, &b)| terms!(a, b)[index])
            .sum::<f64>()
    };
    std::array::from_fn(|index| lanes[index].iter().sum::<f64>() + rest(index))
}
