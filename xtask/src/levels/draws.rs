//! Series from which the samples are made.

use rand_chacha::ChaCha8Rng;

pub(super) fn normals(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    fields::fill_standard_normal(rng, &mut values);
    values
}

/// Stationary, with variance 1.
pub(super) fn autoregression(rng: &mut ChaCha8Rng, rho: f64, count: usize) -> Vec<f64> {
    let mut values = normals(rng, count);
    for t in 1..count {
        values[t] = rho * values[t - 1] + (1.0 - rho * rho).sqrt() * values[t];
    }
    values
}
