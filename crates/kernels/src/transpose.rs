//! Between member-major and cell-major layouts.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::vector::{LANES, Vector, splat, transposed};

/// Rows read side by side: few enough that their cache lines survive until they are used up.
const BAND_ROWS: usize = 128;

/// Turns a row-major `rows` × `columns` matrix into its row-major transpose.
///
/// # Panics
/// Unless `values` has `rows * columns` entries.
pub fn transpose(values: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    assert_eq!(values.len(), rows * columns, "values must fill the matrix");
    if rows <= 1 || columns <= 1 {
        return values.to_vec();
    }
    let mut out = vec![0.0; values.len()];
    if rows < LANES || columns < LANES {
        for (column, out) in out.chunks_exact_mut(rows).enumerate() {
            for (out, row) in out.iter_mut().zip(values.chunks_exact(columns)) {
                *out = row[column];
            }
        }
    } else {
        vectorised!(simd => by_blocks(simd, values, rows, columns, &mut out));
    }
    out
}

/// A block that would overhang an edge steps back to overlap its neighbour.
#[inline(always)]
fn by_blocks<S: Simd>(simd: S, values: &[f64], rows: usize, columns: usize, out: &mut [f64]) {
    for band in (0..rows).step_by(BAND_ROWS) {
        for column in (0..columns).step_by(LANES) {
            for row in (band..rows.min(band + BAND_ROWS)).step_by(LANES) {
                let (row, column) = (row.min(rows - LANES), column.min(columns - LANES));
                let mut block = [splat(simd, 0.0); LANES];
                for (i, vector) in block.iter_mut().enumerate() {
                    *vector =
                        Vector::from_slice(simd, &values[(row + i) * columns + column..][..LANES]);
                }
                for (j, vector) in transposed(block).iter().enumerate() {
                    vector.store_slice(&mut out[(column + j) * rows + row..][..LANES]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn matches_the_definition() {
        let sides = [0, 1, 2, 7, 8, 9, 16, 50, 129, 300];
        on_every_set(|random| {
            for (rows, columns) in sides
                .into_iter()
                .flat_map(|rows| sides.map(|columns| (rows, columns)))
            {
                let values = random.values(rows * columns);
                let expected =
                    (0..rows * columns).map(|index| values[index % rows * columns + index / rows]);
                assert!(
                    expected.eq(transpose(&values, rows, columns)),
                    "{rows} x {columns}"
                );
            }
        });
    }
}
