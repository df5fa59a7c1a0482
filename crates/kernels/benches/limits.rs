//! What one core can do at best: square roots, multiply-adds and comparisons per second, all in registers.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fearless_simd::{Level, dispatch, prelude::*};

/// Independent chains, enough to hide each operation's latency and few enough for 16 registers.
const CHAINS: usize = 12;
const STEPS: usize = 1000;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    dispatch!(level(), simd => measure(&mut criterion, simd));
    criterion.final_summary();
}

/// The level that the kernels run at.
fn level() -> Level {
    match kernels::instruction_set() {
        #[cfg(target_arch = "x86_64")]
        "avx2" => Level::Avx2(Level::new().as_avx2().expect("the kernels found AVX2")),
        "baseline" => Level::baseline(),
        _ => Level::new(),
    }
}

fn measure<S: Simd>(criterion: &mut Criterion, simd: S) {
    let mut group = criterion.benchmark_group(format!("{}/limits", kernels::instruction_set()));
    group.throughput(Throughput::Elements((CHAINS * STEPS * S::f64s::LEN) as u64));
    // The addition keeps the chains away from 1, whose root some processors find early.
    group.bench_function("square_roots", |bencher| {
        bencher.iter(|| {
            repeat(
                simd,
                #[inline(always)]
                |x| x.sqrt() + 0.7,
            )
        });
    });
    // A sorting network takes the smaller and the larger of each pair.
    group.bench_function("comparisons", |bencher| {
        bencher.iter(|| {
            repeat(
                simd,
                #[inline(always)]
                |x| x.min(3.0).max(1.0),
            )
        });
    });
    group.bench_function("multiply_adds", |bencher| {
        bencher.iter(|| {
            repeat(
                simd,
                #[inline(always)]
                |x| x.mul_add(0.3, 0.7),
            )
        });
    });
}

fn repeat<S: Simd>(simd: S, step: impl Fn(S::f64s) -> S::f64s) -> [S::f64s; CHAINS] {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut chains = black_box([S::f64s::splat(simd, 2.0); CHAINS]);
            for _ in 0..STEPS {
                for chain in &mut chains {
                    *chain = step(*chain);
                }
            }
            chains
        },
    )
}
