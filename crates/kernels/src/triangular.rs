//! The product that turns independent normals into correlated fields.

/// A lower-triangular matrix L, packed for multiplication.
#[derive(Clone, Debug)]
pub struct LowerTriangular {
    rows: Vec<Vec<f64>>,
}

impl LowerTriangular {
    /// Packs the `n` × `n` matrix `entry(row, column)`, asking only for `column <= row`.
    pub fn new(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            rows: (0..n)
                .map(|row| (0..=row).map(|column| entry(row, column)).collect())
                .collect(),
        }
    }

    /// Sets `out` = L Z for Z = `normals`, both cell-major.
    ///
    /// # Panics
    /// Unless `normals` and `out` both have `n * members` entries.
    pub fn multiply(&self, normals: &[f64], members: usize, out: &mut [f64]) {
        assert_eq!(
            normals.len(),
            self.rows.len() * members,
            "one normal per cell and member"
        );
        assert_eq!(out.len(), normals.len(), "one result per normal");
        out.fill(0.0);
        for (row, out) in self.rows.iter().zip(out.chunks_mut(members)) {
            for (entry, normals) in row.iter().zip(normals.chunks(members)) {
                out.iter_mut()
                    .zip(normals)
                    .for_each(|(sum, z)| *sum += entry * z);
            }
        }
    }
}
