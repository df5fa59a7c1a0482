//! Sums over sliding windows.

use fearless_simd::prelude::*;

use crate::Window;
use crate::dispatch::vectorised;
use crate::vector::{LANES, Vector, load, splat, store};

/// The sum over each position of `window`, as `sums[position * members + member]`.
///
/// Each sum adds only its own cells, along x and then y, in the same order for any number of
/// members and on every instruction set.
///
/// # Panics
/// Unless `values` holds `members` values for each cell of `grid`, or if the window has a size or
/// stride of 0.
pub fn window_sums(values: &[f64], members: usize, grid: [usize; 2], window: Window) -> Vec<f64> {
    assert_eq!(
        values.len(),
        grid[0] * grid[1] * members,
        "values must fill the grid"
    );
    let [along_x, along_y] = window.positions(grid);
    let mut sums = vec![0.0; along_x * along_y * members];
    if sums.is_empty() {
        return sums;
    }
    let row_len = grid[1] * members;
    let mut columns = vec![0.0; row_len];
    // Adjacent positions are contiguous, so one pass covers a whole row of them.
    let pass_len = if window.stride[1] == 1 {
        along_y * members
    } else {
        members
    };
    vectorised!(simd => for (x, sums) in sums.chunks_exact_mut(along_y * members).enumerate() {
        let rows = &values[x * window.stride[0] * row_len..];
        sum_shifted(simd, rows, row_len, window.size[0], &mut columns);
        for (y, sums) in sums.chunks_exact_mut(pass_len).enumerate() {
            let columns = &columns[y * window.stride[1] * members..];
            sum_shifted(simd, columns, members, window.size[1], sums);
        }
    });
    sums
}

/// Sets `sums[i]` to Σ `values[i + k * shift]` over k < `terms`.
#[inline(always)]
fn sum_shifted<S: Simd>(simd: S, values: &[f64], shift: usize, terms: usize, sums: &mut [f64]) {
    /// Independent sums that hide the latency of an addition.
    const VECTORS: usize = 4;
    let (groups, rest) = sums.as_chunks_mut::<{ VECTORS * LANES }>();
    for (group, out) in groups.iter_mut().enumerate() {
        let mut sums = [splat(simd, 0.0); VECTORS];
        for term in 0..terms {
            let values = &values[group * out.len() + term * shift..][..out.len()];
            for (sum, values) in sums.iter_mut().zip(values.chunks_exact(LANES)) {
                *sum += Vector::from_slice(simd, values);
            }
        }
        for (sum, out) in sums.iter().zip(out.chunks_exact_mut(LANES)) {
            sum.store_slice(out);
        }
    }
    for (index, out) in (groups.len() * VECTORS..).zip(rest.chunks_mut(LANES)) {
        let mut sum = splat(simd, 0.0);
        for term in 0..terms {
            sum += load(simd, values, index * LANES + term * shift);
        }
        store(sum, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_same_on_every_set, assert_within, on_every_set, patches};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for members in (1..=40).cycle().take(200) {
                let grid = [random.between(1, 14), random.between(1, 14)];
                let (case, window) = (random.case(grid[0] * grid[1], members), random.window(grid));
                let (sums, patches) = (
                    window_sums(&case.values, members, grid, window),
                    patches(grid, window),
                );
                assert_eq!(sums.len(), patches.len() * members);
                for (index, sum) in sums.into_iter().enumerate() {
                    let terms = || {
                        patches[index / members]
                            .iter()
                            .map(|&c| case.value(c, index % members))
                    };
                    assert_within(
                        sum,
                        terms().sum(),
                        1e-13 * terms().map(f64::abs).sum::<f64>(),
                    );
                }
            }
        });
    }

    #[test]
    fn has_the_same_bits_on_every_instruction_set() {
        assert_same_on_every_set(|random| {
            [1, 11, 50, 100, 3000, 5001]
                .repeat(3)
                .into_iter()
                .map(|count| {
                    let case = random.case(12, count);
                    window_sums(&case.values, count, [3, 4], random.window([3, 4]))
                })
                .collect::<Vec<_>>()
        });
    }
}
