//! Between member-major and cell-major layouts.

/// Turns a row-major `rows` × `columns` matrix into its row-major transpose.
///
/// # Panics
/// Unless `values` has `rows * columns` entries.
pub fn transpose(values: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    assert_eq!(values.len(), rows * columns, "values must fill the matrix");
    (0..columns)
        .flat_map(|column| (0..rows).map(move |row| values[row * columns + column]))
        .collect()
}
