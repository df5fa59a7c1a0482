//! Factorising a general correlation, which may be singular or none at all.

use kernels::LowerTriangular;
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use rand::Rng;

use super::Engine;
use super::cholesky::Cholesky;
use crate::{Correlation, Error, Grid, fill_standard_normal};

/// Finding the eigenvalues takes a minute or two at this size.
const MAX_CELLS: usize = 50 * 50;
/// A cell whose variance given the earlier ones is below this makes the factor unreliable.
const LEAST_PIVOT: f64 = 1e-9;
/// Eigenvalues within this share of the largest are rounding.
const NEGLIGIBLE: f64 = 1e-13;
/// Entries rounded to a dozen digits may leave one this far below 0.
const TOLERATED: f64 = 1e-10;

pub(crate) fn check_size(grid: Grid) -> Result<(), Error> {
    grid.check_size("factorising a general correlation", MAX_CELLS)
}

/// The Cholesky factor, or else the symmetric square root. Unlike the eigenvectors, that is
/// unique, so a seed gives the same fields wherever it is computed.
pub(super) fn factorise(grid: Grid, correlation: &Correlation) -> Result<Engine, Error> {
    check_size(grid)?;
    let (cells, between) = (grid.cells(), correlation.between(grid));
    let matrix = DMatrix::from_fn(cells, cells, &*between);
    if let Some(factor) = matrix.clone().cholesky().map(|found| found.unpack())
        && factor.diagonal().min().powi(2) > LEAST_PIVOT
    {
        let factor = LowerTriangular::new(cells, |i, j| factor[(i, j)]);
        return Ok(Engine::Cholesky(Cholesky::from_factor(factor)));
    }
    let mut eigen = matrix.symmetric_eigen();
    let (eigenvalue, largest) = (eigen.eigenvalues.min(), eigen.eigenvalues.max());
    if eigenvalue < -TOLERATED * largest {
        return Err(Error::NotPositiveSemidefinite { eigenvalue });
    }
    let root = |value: &mut f64| {
        *value = if *value > NEGLIGIBLE * largest {
            value.sqrt()
        } else {
            0.0
        }
    };
    eigen.eigenvalues.apply(root);
    Ok(Engine::Root(Root(eigen.recompose())))
}

pub(super) struct Root(DMatrix<f64>);

impl Root {
    pub(super) fn sample<R: Rng + ?Sized>(&self, rng: &mut R, members: usize, out: &mut [f64]) {
        let (mut normals, cells) = (vec![0.0; out.len()], self.0.nrows());
        fill_standard_normal(rng, &mut normals);
        // Cell-major values are the columns of a members × cells matrix.
        let normals = DMatrixView::from_slice(&normals, members, cells);
        DMatrixViewMut::from_slice(out, members, cells).gemm(1.0, &normals, &self.0, 0.0);
    }
}
