//! Silverman's rule of thumb for a kernel's width.

use super::inputs;
use crate::Error;
use crate::error::require;

/// 0.9 min(sd, IQR / 1.34) n^(-1/5), as R's `bw.nrd0`; the sd alone if the IQR is 0.
///
/// With weights, n is the effective size (Σw)² / Σw², which also corrects the sd and places the
/// quartiles. Equal weights give the unweighted rule.
///
/// # Errors
/// If the members have no spread, or for the inputs that [`dress`](super::NormalMixture::dress) refuses.
pub fn silverman_width(members: &[f64], weights: Option<&[f64]>) -> Result<f64, Error> {
    inputs::not_empty("number of members", members)?;
    let mut sample = Vec::with_capacity(members.len());
    for (&member, weight) in members
        .iter()
        .zip(inputs::relative_weights(weights, members.len())?)
    {
        inputs::location("member", member)?;
        if weight > 0.0 {
            sample.push((member, weight));
        }
    }
    sample.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Measured from a member, a large offset costs no digits and equal members are exactly 0.
    let origin = sample[sample.len() / 2].0;
    sample.iter_mut().for_each(|(x, _)| *x -= origin);

    let sum = |term: &dyn Fn(f64, f64) -> f64| sample.iter().map(|&(x, w)| term(x, w)).sum::<f64>();
    let total = sum(&|_, w| w);
    let size = total * total / sum(&|_, w| w * w);
    let mean = sum(&|x, w| w * x) / total;
    let variance = sum(&|x, w| w * (x - mean) * (x - mean)) / total;
    let sd = if size > 1.0 {
        (variance * size / (size - 1.0)).sqrt()
    } else {
        0.0
    };
    require(
        "sd of the members",
        sd,
        sd > 0.0,
        "positive for Silverman's rule; give a width instead",
    )?;

    let quartile = |p: f64| mean_over(&sample, (size - 1.0) * p * (total / size), total / size);
    let range = quartile(0.75) - quartile(0.25);
    let spread = if range > 0.0 {
        sd.min(range / 1.34)
    } else {
        sd
    };
    Ok(0.9 * spread * libm::pow(size, -0.2))
}

/// The mean of the sorted sample over the cumulative weights from `start` to `start + length`.
///
/// With unit weights and length, this interpolates between two members: R's quantile of type 7.
fn mean_over(sample: &[(f64, f64)], start: f64, length: f64) -> f64 {
    let (mut cumulative, mut sum) = (0.0_f64, 0.0);
    for &(x, weight) in sample {
        let overlap = (cumulative + weight).min(start + length) - cumulative.max(start);
        sum += x * overlap.max(0.0);
        cumulative += weight;
    }
    sum / length
}
