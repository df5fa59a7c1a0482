//! A seed gives the same draws in every release. These values may never be updated.

use std::sync::Arc;

use distributions::Student;
use fields::{Copula, Correlation, Grid, Method, Noise, RandomField, Sampler};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(1)
}

/// The first value, the last, and a sum that depends on every value and its place.
fn fingerprint(values: &[f64]) -> [f64; 3] {
    let weighted = values
        .iter()
        .enumerate()
        .map(|(k, value)| value / (1 + k % 97) as f64);
    [values[0], values[values.len() - 1], weighted.sum()]
}

/// Vector code and the platform's sine may differ in the last bits.
fn assert_pinned(values: &[f64], expected: [f64; 3]) {
    let actual = fingerprint(values);
    let close = actual
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(close, "{actual:?} against {expected:?}");
}

#[test]
fn normal_draws() {
    let mut draws = vec![0.0; 200_000];
    fields::fill_standard_normal(&mut rng(), &mut draws);
    assert_eq!(
        fingerprint(&draws),
        [1.3473541799445645, -0.363960596467782, -81.82917517039819]
    );
}

#[test]
fn samplers() -> Outcome {
    let rough = Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(45.0, 2.0)?;
    let singular = Correlation::power_exponential(5.0, 2.0)?;
    let matern = Correlation::matern(4.0, 1.2)?.with_anisotropy(10.0, 3.0)?;
    for (side, correlation, method, expected) in [
        (
            20,
            &rough,
            Method::Auto,
            [1.3473541799445645, -0.8564335130303895, -5.313826074452081],
        ),
        (
            20,
            &singular,
            Method::Auto,
            [1.3473541799452382, -0.23435789572601232, 2.362464835824309],
        ),
        (
            41,
            &rough,
            Method::Auto,
            [-0.4639690549168227, 0.37721129954828503, 15.525424473219308],
        ),
        (
            9,
            &matern,
            Method::Circulant,
            [-0.11616603074589954, 1.2597755244557387, 1.3338233288909689],
        ),
    ] {
        let mut out = Vec::new();
        Sampler::new(Grid::new(side, side)?, correlation, method)?.sample(&mut rng(), 3, &mut out);
        assert_pinned(&out, expected);
    }
    Ok(())
}

#[test]
fn copulas_with_noise() -> Outcome {
    let grid = Grid::new(3, 4)?;
    let sampler = Sampler::new(grid, &Correlation::spherical(3.0)?, Method::Auto)?;
    let field = RandomField::new(Arc::new(sampler), Arc::new(Student::new(5.0, 1.0, 2.0)?))
        .with_noise(Noise::multiplicative(0.5, grid, &mut rng())?)?;
    for (copula, expected) in [
        (
            Copula::Gaussian,
            [3.7311182478059215, -7.44204377985064, 7.816035459977171],
        ),
        (
            Copula::Student { df: 4.0 },
            [3.3421355380027897, -6.102886389606821, 6.5607508516210755],
        ),
        (
            Copula::Student { df: 0.7 },
            [2.5005110883329276, -0.8044111968593318, 6.869247578864992],
        ),
        (
            Copula::Independent,
            [3.7311182478059215, -5.530996378743534, 7.063874001243989],
        ),
    ] {
        let mut out = Vec::new();
        field
            .clone()
            .with_copula(copula)?
            .sample(&mut rng(), 5, &mut out);
        assert_pinned(&out, expected);
    }
    Ok(())
}

#[test]
fn tie_breaking() -> Outcome {
    let mut values: Vec<f64> = (0..12).map(f64::from).collect();
    fields::reorder_like(&mut values, &[0.0; 12], 6, &mut rng())?;
    assert_pinned(&values, [3.0, 9.0, 11.266161616161614]);
    Ok(())
}
