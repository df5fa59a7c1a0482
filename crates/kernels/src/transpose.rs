//! Between member-major and cell-major layouts.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::vector::{LANES, Vector, splat, transposed};

/// Columns written side by side: few enough that their cache lines survive until they are full.
const BAND_COLUMNS: usize = 128;

/// Turns a row-major `rows` × `columns` matrix into its row-major transpose.
///
/// # Panics
/// Unless `values` has `rows * columns` entries.
pub fn transpose(values: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    assert_eq!(values.len(), rows * columns, "values must fill the matrix");
    let mut out = vec![0.0; values.len()];
    interleave(&Vec::from_iter(values.chunks(columns.max(1))), &mut out);
    out
}

/// The types in which numbers are kept, and which widen to `f64` exactly.
pub trait Stored: Copy + Into<f64> + sealed::Sealed {}

impl Stored for f32 {}
impl Stored for f64 {}

mod sealed {
    pub trait Sealed: Sized {
        /// Defined here, so that the vector code is compiled once, with this crate's optimisation.
        fn interleave(rows: &[&[Self]], out: &mut [f64]);
    }
}

impl sealed::Sealed for f32 {
    fn interleave(rows: &[&[Self]], out: &mut [f64]) {
        vectorised!(simd => by_blocks(simd, rows, out));
    }
}

impl sealed::Sealed for f64 {
    fn interleave(rows: &[&[Self]], out: &mut [f64]) {
        vectorised!(simd => by_blocks(simd, rows, out));
    }
}

/// Sets `out[column * rows.len() + row]` to each value: from members to cell-major order.
///
/// # Panics
/// Unless the rows are equally long, and fill `out`.
pub fn interleave<T: Stored>(rows: &[&[T]], out: &mut [f64]) {
    assert!(
        rows.iter().all(|row| row.len() * rows.len() == out.len()),
        "rows must fill the matrix"
    );
    T::interleave(rows, out);
}

/// A block that would overhang an edge steps back to overlap its neighbour.
#[inline(always)]
fn by_blocks<S: Simd, T: Stored>(simd: S, rows: &[&[T]], out: &mut [f64]) {
    let (count, columns) = (rows.len(), out.len() / rows.len().max(1));
    if let [only] = rows {
        out.iter_mut()
            .zip(*only)
            .for_each(|(out, &value)| *out = value.into());
    } else if count < LANES || columns < LANES {
        for (first, row) in rows.iter().enumerate() {
            out.iter_mut()
                .skip(first)
                .step_by(count)
                .zip(*row)
                .for_each(|(out, &value)| *out = value.into());
        }
    } else {
        for band in (0..columns).step_by(BAND_COLUMNS) {
            for row in (0..count).step_by(LANES) {
                let row = row.min(count - LANES);
                let group: [&[T]; LANES] = std::array::from_fn(|i| &rows[row + i][..columns]);
                for column in (band..columns.min(band + BAND_COLUMNS)).step_by(LANES) {
                    let column = column.min(columns - LANES);
                    let mut block = [splat(simd, 0.0); LANES];
                    for (vector, row) in block.iter_mut().zip(group) {
                        let lanes = &row[column..][..LANES];
                        *vector = Vector::from_fn(
                            simd,
                            #[inline(always)]
                            |lane| lanes[lane].into(),
                        );
                    }
                    for (j, vector) in transposed(block).iter().enumerate() {
                        vector.store_slice(&mut out[(column + j) * count + row..][..LANES]);
                    }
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
