//! Margins, copulas and noise.

use std::f64::consts::FRAC_2_PI;
use std::sync::Arc;

use distributions::{Censored, Distribution, Normal, Student};
use fields::{Copula, Correlation, Error, Grid, Method, Noise, RandomField, Sampler};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const COPULAS: [Copula; 3] = [
    Copula::Gaussian,
    Copula::Student { df: 3.0 },
    Copula::Independent,
];

/// A field whose neighbouring cells have correlation ½.
fn field(grid: Grid, margin: Arc<dyn Distribution>) -> Outcome<RandomField> {
    let correlation = Correlation::power_exponential(1.0 / 2f64.ln(), 1.0)?;
    Ok(RandomField::new(
        Arc::new(Sampler::new(grid, &correlation, Method::Auto)?),
        margin,
    ))
}

fn draw(field: &RandomField, members: usize) -> Vec<f64> {
    let mut out = Vec::new();
    field.sample(&mut ChaCha8Rng::seed_from_u64(1), members, &mut out);
    out
}

fn assert_share(count: usize, trials: usize, expected: f64) {
    let share = count as f64 / trials as f64;
    let standard_error = (expected * (1.0 - expected) / trials as f64).sqrt();
    assert!(
        (share - expected).abs() < 4.5 * standard_error,
        "{share} against {expected}"
    );
}

#[test]
fn every_copula_keeps_the_margin() -> Outcome {
    let members = 20_000;
    let margins: [Arc<dyn Distribution>; 2] = [
        Arc::new(Normal::new(1.0, 2.0)?),
        Arc::new(Student::new(5.0, -1.0, 0.5)?),
    ];
    for margin in margins {
        for copula in COPULAS {
            let field = field(Grid::new(1, 2)?, margin.clone())?.with_copula(copula)?;
            assert_eq!(field.copula(), copula);
            for cell in draw(&field, members).chunks(members) {
                for level in [0.005, 0.1, 0.5, 0.8, 0.995] {
                    let quantile = margin.quantile(level);
                    assert_share(
                        cell.iter().filter(|&&x| x <= quantile).count(),
                        members,
                        level,
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn joint_extremes_are_as_frequent_as_the_copula_says() -> Outcome {
    let members = 300_000;
    let margin = Arc::new(Normal::new(0.0, 1.0)?);
    let threshold = margin.upper_quantile(0.01);
    // P(U > 0.99, V > 0.99) at correlation ½, by SciPy's quadrature of the conditional distribution.
    for (copula, expected) in COPULAS.into_iter().zip([0.0012939, 0.0032958, 1e-4]) {
        let values = draw(
            &field(Grid::new(2, 1)?, margin.clone())?.with_copula(copula)?,
            members,
        );
        let (first, second) = values.split_at(members);
        for sign in [-1.0, 1.0] {
            let pairs = first.iter().zip(second);
            let both = pairs.filter(|&(a, b)| sign * a > threshold && sign * b > threshold);
            assert_share(both.count(), members, expected);
        }
    }
    Ok(())
}

#[test]
fn signs_agree_as_the_correlation_says_under_any_margin() -> Outcome {
    let members = 20_000;
    let elliptical = 0.5 + 0.5 * FRAC_2_PI * 0.5f64.asin();
    for (copula, expected) in COPULAS.into_iter().zip([elliptical, elliptical, 0.5]) {
        let field = field(Grid::new(2, 1)?, Arc::new(Student::new(2.5, 0.0, 1.0)?))?;
        let values = draw(&field.with_copula(copula)?, members);
        let agreeing = (0..members).filter(|&m| values[m] * values[members + m] > 0.0);
        assert_share(agreeing.count(), members, expected);
    }
    Ok(())
}

#[test]
fn noise_is_uniform_and_the_same_for_every_member() -> Outcome {
    let (grid, mut rng) = (Grid::new(60, 50)?, ChaCha8Rng::seed_from_u64(2));
    let plain = field(grid, Arc::new(Normal::new(1.0, 2.0)?))?;
    let before = draw(&plain, 3);
    for (noise, multiplies) in [
        (Noise::additive(0.5, grid, &mut rng)?, false),
        (Noise::multiplicative(0.5, grid, &mut rng)?, true),
    ] {
        let e: Vec<f64> = (0..grid.cells())
            .map(|cell| noise.affine(cell))
            .map(|(shift, scale)| if multiplies { scale - 1.0 } else { shift })
            .collect();
        assert!(e.iter().all(|e| e.abs() < 0.5));
        for level in [0.1, 0.5, 0.9] {
            assert_share(
                e.iter().filter(|&&e| e < level - 0.5).count(),
                e.len(),
                level,
            );
        }
        let after = draw(&plain.clone().with_noise(noise)?, 3);
        for (k, (x, noisy)) in before.iter().zip(after).enumerate() {
            let expected = if multiplies {
                (1.0 + e[k / 3]) * x
            } else {
                x + e[k / 3]
            };
            assert!((noisy - expected).abs() < 1e-14);
        }
    }
    Ok(())
}

#[test]
fn bad_copulas_and_noises_are_errors() -> Outcome {
    let (grid, mut rng) = (Grid::new(2, 3)?, ChaCha8Rng::seed_from_u64(1));
    let field = field(grid, Arc::new(Normal::new(0.0, 1.0)?))?;
    for df in [0.0, 0.01, f64::NAN, f64::INFINITY] {
        let result = field.clone().with_copula(Copula::Student { df });
        assert!(matches!(
            result,
            Err(Error::InvalidParameter { name: "df", .. })
        ));
    }
    assert!(Noise::additive(-1.0, grid, &mut rng).is_err());
    assert!(Noise::multiplicative(1.5, grid, &mut rng).is_err());
    let transposed = Noise::additive(1.0, Grid::new(3, 2)?, &mut rng)?;
    assert!(matches!(
        field.with_noise(transposed),
        Err(Error::GridMismatch { .. })
    ));
    Ok(())
}

#[test]
fn a_censored_margin_clips_the_same_field() -> Outcome {
    let (grid, normal) = (Grid::new(4, 3)?, Normal::new(-0.5, 2.0)?);
    let rain = Censored::new(Normal::new(-0.5, 2.0)?, 0.0, f64::INFINITY)?;
    let plain = draw(&field(grid, Arc::new(normal))?, 50);
    for (x, censored) in plain.iter().zip(draw(&field(grid, Arc::new(rain))?, 50)) {
        let tolerance = if *x < 0.0 { 0.0 } else { 1e-13 };
        assert!(
            (censored - x.max(0.0)).abs() <= tolerance,
            "{x}: {censored}"
        );
    }
    Ok(())
}
