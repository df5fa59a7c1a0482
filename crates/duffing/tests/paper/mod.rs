//! The paper's seven data sets, and their scores' ingredients by direct sums.

use std::f64::consts::{SQRT_2, TAU};

use duffing::{Ensemble, Error, Map};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const STARTS: [[f64; 2]; 7] = [
    [-1.40970725560669, -0.952496328839017],
    [-1.237472722490239, -1.375416550272213],
    [-0.398660021372058, -0.979897892460767],
    [0.075153134286194, -0.113837933918633],
    [0.135405448765377, 0.700349003561764],
    [0.283995145703728, 1.092899393566238],
    [0.37450500714098, 0.666289868430975],
];

pub(crate) fn data_sets() -> Result<Vec<Ensemble>, Error> {
    let (map, mut rng) = (Map::new(2.75, 0.2)?, ChaCha8Rng::seed_from_u64(1));
    let ensemble = |start| Ensemble::perturbed(map, start, 0.01, 4096, 32, &mut rng);
    STARTS.into_iter().map(ensemble).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub(crate) fn density(members: &[f64], width: f64, x: f64) -> f64 {
    mean(
        members
            .iter()
            .map(|member| (-0.5 * ((x - member) / width).powi(2)).exp()),
    ) / width
        / TAU.sqrt()
}

/// E|X - x|.
pub(crate) fn mean_distance(members: &[f64], width: f64, x: f64) -> f64 {
    let folded = |z: f64| z * libm::erf(z / SQRT_2) + 2.0 * (-0.5 * z * z).exp() / TAU.sqrt();
    width * mean(members.iter().map(|member| folded((x - member) / width)))
}

/// E|X - X′|.
pub(crate) fn mean_difference(members: &[f64], width: f64) -> f64 {
    mean(
        members
            .iter()
            .map(|&x| mean_distance(members, SQRT_2 * width, x)),
    )
}

/// ∫p^α by the trapezoidal rule, from -4 to 4.
pub(crate) fn power_integral(members: &[f64], width: f64, alpha: f64) -> f64 {
    let step = width / 5.0;
    let last = (4.0 / step) as i32;
    step * (-last..=last)
        .map(|k| density(members, width, f64::from(k) * step).powf(alpha))
        .sum::<f64>()
}
