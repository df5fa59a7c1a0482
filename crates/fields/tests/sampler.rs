//! The samplers draw from the model that they are given.

use fields::{Correlation, Error, Grid, Method, Sampler, fill_standard_normal};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const METHODS: [Method; 2] = [Method::Cholesky, Method::Circulant];

fn draw(sampler: &Sampler, members: usize) -> Vec<f64> {
    let mut out = Vec::new();
    sampler.sample(&mut ChaCha8Rng::seed_from_u64(1), members, &mut out);
    out
}

fn mean_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64
}

#[test]
fn normal_draws_fill_every_bin_as_they_should() {
    let mut draws = vec![0.0; 8_000_000];
    fill_standard_normal(&mut ChaCha8Rng::seed_from_u64(1), &mut draws);
    // Bins of 0.1 over ±4.5, the outermost taking the rest of the tails.
    let mut counts = [0.0; 90];
    for x in &draws {
        counts[(x * 10.0 + 45.0).clamp(0.0, 89.0) as usize] += 1.0;
    }
    let below = |edge: usize| match edge {
        0 => 0.0,
        90 => 1.0,
        _ => 0.5 * libm::erfc((4.5 - edge as f64 / 10.0) / 2f64.sqrt()),
    };
    let mut chi_square = 0.0;
    for (bin, count) in counts.iter().enumerate() {
        let expected = draws.len() as f64 * (below(bin + 1) - below(bin));
        chi_square += (count - expected).powi(2) / expected;
    }
    assert!(chi_square < 89.0 + 4.5 * 178f64.sqrt(), "{chi_square}");
}

#[test]
fn sample_covariance_matches_the_model() -> Result<(), Error> {
    let members = 20_001;
    let models = [
        Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(30.0, 2.0)?,
        Correlation::power_exponential(2.0, 2.0)?.with_anisotropy(-50.0, 1.5)?,
        Correlation::matern(0.8, 1.5)?.with_nugget(0.2)?,
        Correlation::spherical(4.0)?,
    ];
    for (model, (nx, ny)) in models.iter().zip([(6, 4), (3, 5), (1, 7), (4, 2)]) {
        for method in METHODS {
            let values = draw(&Sampler::new(Grid::new(nx, ny)?, model, method)?, members);
            let cells: Vec<&[f64]> = values.chunks(members).collect();
            for i in 0..nx * ny {
                for j in 0..=i {
                    let expected =
                        model.at((i / ny - j / ny) as f64, (i % ny) as f64 - (j % ny) as f64);
                    let error = mean_product(cells[i], cells[j]) - expected;
                    let standard_error = ((1.0 + expected * expected) / members as f64).sqrt();
                    assert!(
                        error.abs() < 5.0 * standard_error,
                        "{method:?}, {model:?} at {i}, {j}"
                    );

                    let between_members = mean_product(&cells[i][1..], &cells[j][..members - 1]);
                    assert!(between_members.abs() < 5.0 / (members as f64).sqrt());
                }
            }
        }
    }
    Ok(())
}

#[test]
fn gaussian_correlation_samples_with_little_jitter() -> Result<(), Error> {
    for range in [3.0, 5.0, 10.0] {
        for method in METHODS {
            let model = Correlation::power_exponential(range, 2.0)?;
            let sampler = Sampler::new(Grid::new(20, 20)?, &model, method)?;
            assert!((0.0..=1e-10).contains(&sampler.jitter()));
            assert!(draw(&sampler, 10).iter().all(|value| value.abs() < 6.0));
        }
    }
    Ok(())
}

#[test]
fn equal_generator_states_give_common_random_numbers() -> Result<(), Error> {
    for method in METHODS {
        let sample = |range| -> Result<_, Error> {
            let model = Correlation::power_exponential(range, 1.0)?;
            let (mut rng, mut out) = (ChaCha8Rng::seed_from_u64(1), Vec::new());
            Sampler::new(Grid::new(12, 15)?, &model, method)?.sample(&mut rng, 50, &mut out);
            Ok((out, rng.next_u64()))
        };
        let ((a, after_a), (b, after_b)) = (sample(2.0)?, sample(2.1)?);
        assert_eq!(after_a, after_b);
        assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() < 0.2));
    }
    Ok(())
}

#[test]
fn a_reused_buffer_leaves_no_trace() -> Result<(), Error> {
    for method in METHODS {
        let sampler = Sampler::new(Grid::new(5, 3)?, &Correlation::spherical(3.0)?, method)?;
        for members in [9, 1, 0, 20] {
            let mut out = vec![f64::NAN; 200];
            sampler.sample(&mut ChaCha8Rng::seed_from_u64(1), members, &mut out);
            assert_eq!(out.len(), 15 * members);
            assert_eq!(out, draw(&sampler, members));
        }
    }
    Ok(())
}

#[test]
fn auto_chooses_by_size_and_falls_back() -> Result<(), Error> {
    let auto = |nx, ny, range| {
        Sampler::new(
            Grid::new(nx, ny)?,
            &Correlation::power_exponential(range, 1.0)?,
            Method::Auto,
        )
    };
    let small = auto(20, 20, 3.0)?;
    assert_eq!(
        (small.method(), small.embedding()),
        (Method::Cholesky, None)
    );
    let large = auto(256, 90, 3.0)?;
    assert_eq!(
        (large.method(), large.embedding()),
        (Method::Circulant, Some(Grid::new(512, 192)?))
    );
    assert_eq!(auto(41, 40, 500.0)?.method(), Method::Cholesky);
    Ok(())
}

#[test]
fn impossible_requests_are_errors() -> Result<(), Error> {
    let model = Correlation::power_exponential(3.0, 1.0)?;
    for (side, method) in [(256, Method::Cholesky), (60_000, Method::Auto)] {
        let result = Sampler::new(Grid::new(side, side)?, &model, method);
        assert!(matches!(result, Err(Error::GridTooLarge { .. })));
    }
    Ok(())
}

#[test]
fn cost_follows_the_method() -> Result<(), Error> {
    let grid = Grid::new(256, 256)?;
    let auto = Sampler::cost(grid, Method::Auto, 100);
    assert!(auto.bytes + auto.bytes_per_call < 1.25 * 8.0 * 65_536.0 * 100.0);
    assert!(Sampler::cost(grid, Method::Cholesky, 100).bytes > 1e10);
    Ok(())
}
