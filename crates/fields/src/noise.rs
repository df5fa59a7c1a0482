//! Fixed perturbations of a field's margins.

use std::sync::Arc;

use rand::distr::Open01;
use rand::{Rng, RngExt};

use crate::Error;
use crate::Grid;
use crate::random_field::apply_affine;
use distributions::check::{non_negative, within};

/// One field e(s), uniform on ±amplitude and independent between cells, drawn once and then applied
/// to every member of every ensemble.
#[derive(Clone, Debug, PartialEq)]
pub struct Noise {
    kind: Kind,
    grid: Grid,
    values: Arc<[f64]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Additive,
    Multiplicative,
}

impl Noise {
    /// Turns X into X + e.
    ///
    /// # Errors
    /// Unless `amplitude` is finite and at least 0.
    pub fn additive<R: Rng + ?Sized>(
        amplitude: f64,
        grid: Grid,
        rng: &mut R,
    ) -> Result<Self, Error> {
        non_negative("amplitude", amplitude)?;
        Ok(Self::draw(Kind::Additive, amplitude, grid, rng))
    }

    /// Turns X into (1 + e) X.
    ///
    /// # Errors
    /// Unless 0 <= `amplitude` <= 1, which keeps the factor positive.
    pub fn multiplicative<R: Rng + ?Sized>(
        amplitude: f64,
        grid: Grid,
        rng: &mut R,
    ) -> Result<Self, Error> {
        within("amplitude", amplitude, 0.0..=1.0, "between 0 and 1")?;
        Ok(Self::draw(Kind::Multiplicative, amplitude, grid, rng))
    }

    fn draw<R: Rng + ?Sized>(kind: Kind, amplitude: f64, grid: Grid, rng: &mut R) -> Self {
        let values = (0..grid.cells())
            .map(|_| amplitude * (2.0 * rng.sample::<f64, _>(Open01) - 1.0))
            .collect();
        Self { kind, grid, values }
    }

    /// `(shift, scale)` such that the noise turns x at `cell` into shift + scale · x. The scale is
    /// positive. Off the grid there is no noise: (0, 1).
    pub fn affine(&self, cell: usize) -> (f64, f64) {
        let e = self.values.get(cell).copied().unwrap_or(0.0);
        match self.kind {
            Kind::Additive => (e, 1.0),
            Kind::Multiplicative => (0.0, 1.0 + e),
        }
    }

    /// Applies it to every member of `values[cell * members + member]`.
    pub fn apply(&self, values: &mut [f64], members: usize) {
        for (cell, values) in values.chunks_mut(members.max(1)).enumerate() {
            apply_affine(self.affine(cell), values);
        }
    }

    pub(crate) fn grid(&self) -> Grid {
        self.grid
    }
}
