//! The time of each kernel per case. `SCORELAB_SIMD=avx2` measures a lower instruction set.

use std::hint::black_box;

use criterion::{Criterion, SamplingMode};
use kernels::{LowerTriangular, Members, PairRun, Window};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PAPER_GRID: [usize; 2] = [20, 20];
const GLOBAL_GRID: [usize; 2] = [721, 1440];

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for count in [11, 50, 100] {
        let case = Case::new(PAPER_GRID, count);
        local_scores(&mut criterion, &case);
        whole_field_scores(&mut criterion, &case);
        sampling(&mut criterion, &case);
    }
    let field = Case::new(PAPER_GRID, 1);
    exact_variogram(&mut criterion, &field);
    sampling(&mut criterion, &field);
    local_scores(&mut criterion, &Case::new(GLOBAL_GRID, 11));
    crps(&mut criterion, &Case::new(PAPER_GRID, 1000));
    crps(&mut criterion, &Case::new([1, 1], 100_000));
    criterion.final_summary();
}

struct Case {
    grid: [usize; 2],
    count: usize,
    values: Vec<f64>,
    observed: Vec<f64>,
}

impl Case {
    fn new(grid: [usize; 2], count: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut draw = |len| (0..len).map(|_| random.random()).collect();
        let cells = grid[0] * grid[1];
        Self {
            grid,
            count,
            values: draw(cells * count),
            observed: draw(cells),
        }
    }

    fn members(&self) -> Members<'_> {
        Members {
            values: black_box(&self.values),
            count: self.count,
            weights: None,
        }
    }

    fn time<R>(&self, criterion: &mut Criterion, name: &str, mut kernel: impl FnMut() -> R) {
        let shape = format!("{}x{}x{}", self.grid[0], self.grid[1], self.count);
        criterion
            .benchmark_group(format!("{}/{name}", kernels::instruction_set()))
            .sampling_mode(SamplingMode::Flat)
            .bench_function(shape, |bencher| bencher.iter(&mut kernel));
    }
}

fn crps(criterion: &mut Criterion, case: &Case) {
    case.time(criterion, "cell_distances", || {
        kernels::cell_distances(case.members(), &case.observed)
    });
}

/// Kernels whose time is linear in the number of cells.
fn local_scores(criterion: &mut Criterion, case: &Case) {
    let Case {
        grid,
        count,
        values,
        observed,
    } = case;
    let windows = [2, 3, 4, 5, 10].map(|side| Window {
        size: [side; 2],
        stride: [1; 2],
    });
    crps(criterion, case);
    case.time(criterion, "energy_distances", || {
        kernels::energy_distances(case.members(), observed)
    });
    case.time(criterion, "window_distances", || {
        kernels::window_distances(case.members(), observed, *grid, &windows)
    });
    case.time(criterion, "window_sums_side5", || {
        kernels::window_sums(values, *count, *grid, windows[3])
    });
    case.time(criterion, "cell_moments", || {
        kernels::cell_moments(case.members()).for_each(|cell| _ = black_box(cell))
    });
    case.time(criterion, "cell_shares", || {
        kernels::cell_shares(case.members(), 0.5).for_each(|cell| _ = black_box(cell))
    });
    case.time(criterion, "transpose", || {
        kernels::transpose(values, *count, observed.len())
    });
    let mut sums = vec![0.0; *count];
    case.time(criterion, "add_abs_power_differences_p1", || {
        kernels::add_abs_power_differences(
            &values[*count..],
            &values[..values.len() - count],
            1.0,
            &mut sums,
        );
    });
}

fn whole_field_scores(criterion: &mut Criterion, case: &Case) {
    let runs = all_pairs(case.grid);
    for p in [0.5, 1.0, 1.3, 2.0] {
        case.time(criterion, &format!("ensemble_variogram_p{p}"), || {
            kernels::ensemble_variogram(case.members(), &case.observed, p, &runs, None)
        });
    }
}

fn exact_variogram(criterion: &mut Criterion, case: &Case) {
    let runs = all_pairs(case.grid);
    let expected = vec![0.5; runs.iter().map(|run| run.len).sum()];
    for p in [0.5, 1.0, 2.0] {
        case.time(criterion, &format!("exact_variogram_p{p}"), || {
            kernels::exact_variogram(&expected, &case.observed, p, &runs, None)
        });
    }
}

fn sampling(criterion: &mut Criterion, case: &Case) {
    let factor = LowerTriangular::new(case.observed.len(), |row, column| {
        1.0 / (1 + row - column) as f64
    });
    let mut out = vec![0.0; case.values.len()];
    case.time(criterion, "multiply", || {
        factor.multiply(&case.values, case.count, &mut out)
    });
}

/// Every unordered pair of cells, as one run per lag and row.
fn all_pairs([nx, ny]: [usize; 2]) -> Vec<PairRun> {
    let mut runs = Vec::new();
    for dx in 0..nx {
        let forward = (0..ny).map(|dy| (0, dy)).skip(usize::from(dx == 0));
        let backward = (1..ny).map(|dy| (dy, 0)).filter(|_| dx > 0);
        for (first_y, second_y) in forward.chain(backward) {
            runs.extend((0..nx - dx).map(|x| PairRun {
                first: x * ny + first_y,
                second: (x + dx) * ny + second_y,
                len: ny - first_y - second_y,
                weight: 1.0,
            }));
        }
    }
    runs
}
