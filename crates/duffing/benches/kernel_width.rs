//! The work of the kernel-width study, and its parts beside direct sums.

#[path = "../tests/paper/mod.rs"]
mod paper;

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput};
use distributions::Distribution;
use distributions::mixture::NormalMixture;
use duffing::{Ensemble, Error};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const ALPHAS: [f64; 3] = [1.5, 2.0, 2.5];
const DENSITY_RULES: usize = 7;
const TRUE_WIDTH: f64 = 0.1;

fn widths() -> impl Iterator<Item = f64> {
    let run = |from: f64, step: f64, count: u8| (0..count).map(move |k| from + step * f64::from(k));
    run(0.05, 0.01, 3)
        .chain(run(0.08, 0.0025, 24))
        .chain(run(0.14, 0.01, 4))
}

fn observe(ensemble: &Ensemble, count: usize) -> Result<Vec<f64>, Error> {
    let (truth, mut rng) = (ensemble.dress(TRUE_WIDTH)?, ChaCha8Rng::seed_from_u64(2));
    Ok((0..count).map(|_| truth.sample(&mut rng)).collect())
}

/// Everything that the rules ask of one data set, at every width.
fn score(ensemble: &Ensemble, observations: &[f64]) -> Result<(), Error> {
    for width in widths() {
        let dressed = ensemble.dress(width)?;
        let forecast: &dyn Distribution = black_box(dressed.distribution());
        black_box(ALPHAS.map(|alpha| forecast.density_power_integral(alpha)));
        black_box(observations.iter().map(|&y| forecast.crps(y)).sum::<f64>());
        for _ in 0..DENSITY_RULES {
            black_box(
                observations
                    .iter()
                    .filter_map(|&y| forecast.log_density(y))
                    .sum::<f64>(),
            );
        }
    }
    Ok(())
}

fn whole_study(criterion: &mut Criterion, data_sets: &[Ensemble]) -> Result<(), Error> {
    let mut group = criterion.benchmark_group("7 data sets x 31 widths");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let observations = data_sets
        .iter()
        .map(|ensemble| observe(ensemble, 1280))
        .collect::<Result<Vec<_>, _>>()?;
    group.bench_function("1280 observations", |b| {
        b.iter(|| {
            data_sets
                .iter()
                .zip(&observations)
                .try_for_each(|(ensemble, ys)| score(ensemble, ys))
        });
    });
    Ok(())
}

fn per_observation(criterion: &mut Criterion, ensemble: &Ensemble) -> Result<(), Error> {
    let (members, observations) = (ensemble.members(), observe(ensemble, 128)?);
    let forecast = NormalMixture::dress(members, None, TRUE_WIDTH)?;
    let mut group = criterion.benchmark_group("128 observations");
    group.throughput(Throughput::Elements(128));
    let mut bench = |name: &str, f: &dyn Fn(f64) -> f64| {
        group.bench_function(name, |b| {
            b.iter(|| observations.iter().map(|&y| f(black_box(y))).sum::<f64>())
        });
    };
    bench("log density", &|y| {
        forecast.log_density(y).unwrap_or(f64::NAN)
    });
    bench("log density, direct", &|y| {
        paper::density(members, TRUE_WIDTH, y).ln()
    });
    bench("crps", &|y| forecast.crps(y));
    bench("crps, direct", &|y| {
        paper::mean_distance(members, TRUE_WIDTH, y)
    });
    Ok(())
}

fn per_width(criterion: &mut Criterion, members: &[f64]) {
    let dress = |members| NormalMixture::dress(black_box(members), None, TRUE_WIDTH);
    let mut group = criterion.benchmark_group("one width");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("dress", |b| b.iter(|| dress(members)));
    group.bench_function("first crps", |b| {
        b.iter(|| dress(members).map(|d| d.crps(0.0)))
    });
    group.bench_function("first crps, direct", |b| {
        b.iter(|| paper::mean_difference(black_box(members), TRUE_WIDTH))
    });
    group.bench_function("power integrals", |b| {
        b.iter(|| dress(members).map(|d| ALPHAS.map(|alpha| d.density_power_integral(alpha))));
    });
    group.bench_function("power integrals, direct", |b| {
        b.iter(|| ALPHAS.map(|alpha| paper::power_integral(black_box(members), TRUE_WIDTH, alpha)));
    });
}

/// A forecast from a file is dressed afresh for each observation.
fn small_ensembles(criterion: &mut Criterion, ensemble: &Ensemble) -> Result<(), Error> {
    for count in [5, 20, 50, 100] {
        let members = observe(ensemble, count)?;
        let dress = || NormalMixture::dress(black_box(&members), None, 0.4);
        let mut group = criterion.benchmark_group(format!("dress {count} members"));
        group.bench_function("log density", |b| {
            b.iter(|| dress().map(|d| d.log_density(0.0)))
        });
        group.bench_function("crps", |b| b.iter(|| dress().map(|d| d.crps(0.0))));
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut criterion = Criterion::default().configure_from_args();
    let data_sets = paper::data_sets()?;
    whole_study(&mut criterion, &data_sets)?;
    per_observation(&mut criterion, &data_sets[5])?;
    per_width(&mut criterion, data_sets[5].members());
    small_ensembles(&mut criterion, &data_sets[5])?;
    criterion.final_summary();
    Ok(())
}
