//! The check that every other kernel relies on.

use crate::dispatch::vectorised;

/// Whether no value is infinite or NaN.
pub fn all_finite(values: &[f64]) -> bool {
    // x · 0 is NaN just where x is not finite; without an early exit the loop vectorises.
    let bits = vectorised!(simd => values.iter().fold(0, |bits, x| bits | (x * 0.0).to_bits()));
    bits << 1 == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn finds_one_bad_value_anywhere() {
        on_every_set(|random| {
            for len in 1..150 {
                let mut values = [f64::MAX, -1.0, 0.0, 5e-324].repeat(len)[..len].to_vec();
                assert!(all_finite(&values));
                values[random.between(0, len - 1)] =
                    [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][len % 3];
                assert!(!all_finite(&values));
            }
        });
    }
}
