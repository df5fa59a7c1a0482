//! Powers of absolute values.

/// Adds Σ over cells c of |a\[c·M + m\] − b\[c·M + m\]|ᵖ to `sums[m]`, with M = `sums.len()`.
///
/// # Panics
/// Unless `a` and `b` have the same length, a multiple of M.
pub fn add_abs_power_differences(a: &[f64], b: &[f64], p: f64, sums: &mut [f64]) {
    assert!(
        a.len() == b.len() && a.len().is_multiple_of(sums.len()),
        "shapes must match"
    );
    for (index, (a, b)) in a.iter().zip(b).enumerate() {
        sums[index % sums.len()] += (a - b).abs().powf(p);
    }
}

/// Replaces each value x by |x|ᵖ.
pub fn abs_power_in_place(values: &mut [f64], p: f64) {
    for value in values {
        *value = value.abs().powf(p);
    }
}
