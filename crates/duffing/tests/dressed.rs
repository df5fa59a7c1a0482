//! The dressed distributions of the paper's data sets.

mod paper;

use distributions::Distribution;
use duffing::Error;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual / expected - 1.0).abs() < 1e-10,
        "{actual:e} against {expected:e}"
    );
}

#[test]
fn densities_agree_with_direct_sums_far_into_the_tails() -> Result<(), Error> {
    for ensemble in paper::data_sets()? {
        let members = ensemble.members();
        for width in [0.05, 0.1025, 0.17] {
            let dressed = ensemble.dress(width)?;
            let (low, high) = (members[0] - 20.0 * width, members[4095] + 20.0 * width);
            for x in (0..=400).map(|k| low + (high - low) * f64::from(k) / 400.0) {
                assert_close(dressed.density(x), paper::density(members, width, x));
            }
            for alpha in [1.5, 2.0, 2.5] {
                let integral = dressed
                    .distribution()
                    .density_power_integral(alpha)
                    .unwrap();
                assert_close(integral, paper::power_integral(members, width, alpha));
            }
        }
    }
    Ok(())
}

#[test]
fn crps_agrees_with_direct_sums() -> Result<(), Error> {
    let data_sets = paper::data_sets()?;
    for (ensemble, width) in [(&data_sets[0], 0.17), (&data_sets[5], 0.05)] {
        let dressed = ensemble.dress(width)?;
        let spread = paper::mean_difference(ensemble.members(), width);
        for y in (-100..=100).map(|k| 0.037 * f64::from(k)) {
            let expected = paper::mean_distance(ensemble.members(), width, y) - 0.5 * spread;
            assert_close(dressed.distribution().crps(y), expected);
        }
    }
    Ok(())
}

#[test]
fn samples_follow_the_cdf_and_quantiles_invert_it() -> Result<(), Error> {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for ensemble in paper::data_sets()? {
        let dressed = ensemble.dress(0.1)?;
        let draws: Vec<f64> = (0..50_000).map(|_| dressed.sample(&mut rng)).collect();
        for p in [0.001, 0.05, 0.3, 0.5, 0.8, 0.999] {
            let quantile = dressed.quantile(p);
            assert_close(dressed.cdf(quantile), p);
            let share = draws.iter().filter(|&&x| x <= quantile).count() as f64 / 5e4;
            assert!(
                (share - p).abs() < 4.5 * (p * (1.0 - p) / 5e4).sqrt(),
                "{share} against {p}"
            );
        }
    }
    Ok(())
}
