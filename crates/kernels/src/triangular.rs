//! The product that turns independent normals into correlated fields.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::vector::{LANES, Vector, has_wide_registers, splat};

const PANEL_VECTORS: usize = 2;
const PANEL_ROWS: usize = PANEL_VECTORS * LANES;

/// One column of a panel, aligned so that no load straddles cache lines.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Column([[f64; LANES]; PANEL_VECTORS]);

/// A lower-triangular matrix L, packed for multiplication.
///
/// ```
/// let factor = kernels::LowerTriangular::new(2, |row, column| [[1.0, 0.0], [2.0, 3.0]][row][column]);
/// let mut field = [0.0; 2];
/// factor.multiply(&[1.0, 10.0], 1, &mut field);
/// assert_eq!(field, [1.0, 32.0]);
/// ```
#[derive(Clone, Debug)]
pub struct LowerTriangular {
    n: usize,
    /// Bands of rows, each stored by columns as far as the diagonal. With rows in the lanes, no
    /// lane idles whatever the number of members.
    panels: Vec<Vec<Column>>,
}

impl LowerTriangular {
    /// Packs the `n` × `n` matrix `entry(row, column)`, asking only for `column <= row`.
    pub fn new(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let padded = |row, column| {
            if column <= row && row < n {
                entry(row, column)
            } else {
                0.0
            }
        };
        let panel = |top: usize| {
            let column = |column| {
                Column(std::array::from_fn(|vector| {
                    std::array::from_fn(|lane| padded(top + vector * LANES + lane, column))
                }))
            };
            (0..n.min(top + PANEL_ROWS)).map(column).collect()
        };
        Self {
            n,
            panels: (0..n).step_by(PANEL_ROWS).map(panel).collect(),
        }
    }

    /// Sets `out` = L Z for Z = `normals`, both cell-major.
    ///
    /// Each entry is one chain of fused multiply-adds in column order, so it has the same bits for
    /// any number of members and on every instruction set.
    ///
    /// # Panics
    /// Unless `normals` and `out` both have `n * members` entries.
    pub fn multiply(&self, normals: &[f64], members: usize, out: &mut [f64]) {
        assert_eq!(
            normals.len(),
            self.n * members,
            "one normal per cell and member"
        );
        assert_eq!(out.len(), normals.len(), "one result per normal");
        for (panel, out) in self
            .panels
            .iter()
            .zip(out.chunks_mut(PANEL_ROWS * members.max(1)))
        {
            vectorised!(simd => multiply_panel(simd, panel, normals, members, out));
        }
    }
}

/// Takes as many members at a time as have their sums in registers.
#[inline(always)]
fn multiply_panel<S: Simd>(
    simd: S,
    panel: &[Column],
    normals: &[f64],
    members: usize,
    out: &mut [f64],
) {
    let mut first = 0;
    while first < members {
        first += match members - first {
            8.. if has_wide_registers::<S>() => {
                multiply_members::<S, 8>(simd, panel, normals, members, first, out)
            }
            4.. if has_wide_registers::<S>() => {
                multiply_members::<S, 4>(simd, panel, normals, members, first, out)
            }
            3 if has_wide_registers::<S>() => {
                multiply_members::<S, 3>(simd, panel, normals, members, first, out)
            }
            2.. => multiply_members::<S, 2>(simd, panel, normals, members, first, out),
            _ => multiply_members::<S, 1>(simd, panel, normals, members, first, out),
        };
    }
}

/// Fills in the panel's rows for the `N` members from `first`, and returns `N`.
#[inline(always)]
fn multiply_members<S: Simd, const N: usize>(
    simd: S,
    panel: &[Column],
    normals: &[f64],
    members: usize,
    first: usize,
    out: &mut [f64],
) -> usize {
    let mut sums = [[splat(simd, 0.0); PANEL_VECTORS]; N];
    for (column, normals) in panel.iter().zip(normals.chunks_exact(members)) {
        for (sums, &normal) in sums.iter_mut().zip(&normals[first..first + N]) {
            for (sum, &entries) in sums.iter_mut().zip(&column.0) {
                *sum = Vector::simd_from(simd, entries).mul_add_precise(normal, *sum);
            }
        }
    }
    let mut results = [[0.0; PANEL_ROWS]; N];
    for (results, sums) in results.iter_mut().zip(sums) {
        for (results, sum) in results.chunks_exact_mut(LANES).zip(sums) {
            sum.store_slice(results);
        }
    }
    for (row, out) in (0..PANEL_ROWS).zip(out.chunks_exact_mut(members)) {
        for (out, results) in out[first..first + N].iter_mut().zip(&results) {
            *out = results[row];
        }
    }
    N
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn has_the_bits_of_the_definition() {
        on_every_set(|random| {
            for members in (0..=30).chain([50, 100]) {
                let n = random.between(0, 70);
                let (entries, normals) = (random.values(n * n), random.values(n * members));
                let factor =
                    LowerTriangular::new(n, |row, column| entries[row * n..][..=row][column]);
                let mut out = vec![f64::NAN; n * members];
                factor.multiply(&normals, members, &mut out);
                for (index, actual) in out.into_iter().enumerate() {
                    let (row, member) = (index / members, index % members);
                    let add_term = |sum, k| {
                        f64::mul_add(entries[row * n + k], normals[k * members + member], sum)
                    };
                    assert_eq!(actual, (0..=row).fold(0.0, add_term));
                }
            }
        });
    }
}
