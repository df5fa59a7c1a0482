//! Exact sampling of stationary Gaussian fields.

mod cholesky;
mod circulant;
mod cost;

use std::fmt;

use rand::Rng;

use self::cholesky::Cholesky;
use self::circulant::Circulant;
pub use self::cost::Cost;
use crate::{Correlation, Error, Grid};

/// The most that either method may add to the unit variance to absorb rounding.
const MAX_JITTER: f64 = 1e-10;
/// Up to here one matrix product is faster than the Fourier transforms.
const PREFER_CHOLESKY_CELLS: usize = 40 * 40;
/// Up to here a factorisation takes seconds and a few hundred megabytes.
const FALL_BACK_TO_CHOLESKY_CELLS: usize = 80 * 80;
/// Padding the embedding by more than this factor in area is slower than falling back.
const PADDING_BEFORE_FALLING_BACK: usize = 6;

/// How a [`Sampler`] draws. Both methods are exact, but they turn a seed into different fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Cholesky up to 1,600 cells and circulant embedding beyond. Up to 6,400 cells it goes back to
    /// Cholesky if the embedding needs much padding.
    #[default]
    Auto,
    /// The Cholesky factor of the correlation matrix times independent normals. It suits every
    /// model, but time and memory are quadratic in the cells, of which it takes at most 16,384.
    Cholesky,
    /// Circulant embedding: the grid is a corner of a torus, on which the Fourier transform
    /// diagonalises the correlation. Nearly linear in the cells, but a range that is long for the
    /// grid needs a large torus.
    Circulant,
}

impl Method {
    /// The method that is tried first on `grid`; never `Auto`.
    fn first_choice(self, grid: Grid) -> Self {
        match self {
            Self::Auto if grid.cells() <= PREFER_CHOLESKY_CELLS => Self::Cholesky,
            Self::Auto => Self::Circulant,
            chosen => chosen,
        }
    }
}

/// Draws Gaussian fields with standard normal margins and a given correlation.
///
/// Samplers with the same grid, [`method`](Self::method) and [`embedding`](Self::embedding) turn
/// equal generator states into the same independent normals, whatever their correlations: common
/// random numbers, which sharpen comparisons between models.
pub struct Sampler {
    grid: Grid,
    correlation: Correlation,
    engine: Engine,
}

enum Engine {
    Cholesky(Cholesky),
    Circulant(Circulant),
}

impl Sampler {
    /// Factorises or embeds the correlation, once for all later draws.
    ///
    /// # Errors
    /// If the grid is too large for the method, or no circulant embedding of a reasonable size is valid.
    pub fn new(grid: Grid, correlation: &Correlation, method: Method) -> Result<Self, Error> {
        let cholesky = || Cholesky::new(grid, correlation).map(Engine::Cholesky);
        let circulant = |padding| Circulant::new(grid, correlation, padding).map(Engine::Circulant);
        let engine = if method.first_choice(grid) == Method::Cholesky {
            cholesky()
        } else if method == Method::Auto && grid.cells() <= FALL_BACK_TO_CHOLESKY_CELLS {
            circulant(PADDING_BEFORE_FALLING_BACK).or_else(|_| cholesky())
        } else {
            circulant(usize::MAX)
        }?;
        Ok(Self {
            grid,
            correlation: correlation.clone(),
            engine,
        })
    }

    /// Replaces the contents of `out` with `members` independent fields, as
    /// `out[cell * members + member]`. Reusing `out` saves allocating and clearing it.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R, members: usize, out: &mut Vec<f64>) {
        out.resize(self.grid.cells() * members, 0.0);
        match &self.engine {
            _ if members == 0 => {}
            Engine::Cholesky(cholesky) => cholesky.sample(rng, members, out),
            Engine::Circulant(circulant) => circulant.sample(rng, members, out),
        }
    }

    /// The grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The correlation model.
    pub fn correlation(&self) -> &Correlation {
        &self.correlation
    }

    /// The method in use; never [`Method::Auto`].
    pub fn method(&self) -> Method {
        match self.engine {
            Engine::Cholesky(_) => Method::Cholesky,
            Engine::Circulant(_) => Method::Circulant,
        }
    }

    /// The variance added because the correlation matrix is singular to rounding: usually 0, and at most 1e-10.
    pub fn jitter(&self) -> f64 {
        match &self.engine {
            Engine::Cholesky(cholesky) => cholesky.jitter(),
            Engine::Circulant(circulant) => circulant.jitter(),
        }
    }

    /// The torus of the circulant embedding, if that is the method.
    pub fn embedding(&self) -> Option<Grid> {
        match &self.engine {
            Engine::Cholesky(_) => None,
            Engine::Circulant(circulant) => Some(circulant.torus()),
        }
    }

    /// Roughly what a sampler would cost, without building it.
    ///
    /// The correlation is not known here, so this assumes an embedding that needs no padding.
    pub fn cost(grid: Grid, method: Method, members: usize) -> Cost {
        match method.first_choice(grid) {
            Method::Cholesky => Cost::of_cholesky(grid, members),
            _ => Cost::of_circulant(grid, members),
        }
    }
}

impl fmt::Debug for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sampler")
            .field("grid", &self.grid)
            .field("correlation", &self.correlation)
            .field("method", &self.method())
            .finish_non_exhaustive()
    }
}
