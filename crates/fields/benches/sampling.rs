//! Normal draws per second, and the set-up and draws of both samplers.

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput};
use fields::{Correlation, Error, Grid, Method, Sampler, fill_standard_normal};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const MEMBERS: usize = 100;

fn normal_draws(criterion: &mut Criterion) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut out = vec![0.0; 400 * MEMBERS];
    let mut bytes = vec![0; 8 * out.len()];
    let mut group = criterion.benchmark_group("normal draws");
    group.throughput(Throughput::Elements(out.len() as u64));
    group.bench_function("fields", |b| {
        b.iter(|| fill_standard_normal(&mut rng, black_box(&mut out)))
    });
    group.bench_function("rand_distr", |b| {
        b.iter(|| black_box(&mut out).fill_with(|| rng.sample(StandardNormal)));
    });
    group.bench_function("random words alone", |b| {
        b.iter(|| rng.fill_bytes(black_box(&mut bytes)))
    });
}

fn samplers(criterion: &mut Criterion) -> Result<(), Error> {
    let correlation = Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(45.0, 2.0)?;
    let (mut rng, mut out) = (ChaCha8Rng::seed_from_u64(1), Vec::new());
    for (method, side) in [
        (Method::Cholesky, 20),
        (Method::Cholesky, 40),
        (Method::Circulant, 40),
        (Method::Circulant, 256),
    ] {
        let grid = Grid::new(side, side)?;
        let sampler = Sampler::new(grid, &correlation, method)?;
        let mut group = criterion.benchmark_group(format!("{method:?} {grid}"));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        group.bench_function("set-up", |b| {
            b.iter(|| Sampler::new(grid, &correlation, method))
        });
        group.bench_function("100 members", |b| {
            b.iter(|| sampler.sample(&mut rng, MEMBERS, black_box(&mut out)))
        });
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut criterion = Criterion::default().configure_from_args();
    normal_draws(&mut criterion);
    samplers(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
