//! Exact sampling of Gaussian fields.

mod cholesky;
mod circulant;
mod cost;
mod general;

use std::fmt;

use distributions::check::require;
use rand::Rng;

use self::cholesky::Cholesky;
use self::circulant::Circulant;
pub use self::cost::Cost;
pub(crate) use self::general::check_size;
use crate::{Correlation, Error, Grid, fill_standard_normal};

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
///
/// ```
/// use fields::{Correlation, Grid, Method, Sampler};
/// use rand::SeedableRng;
///
/// let sampler = Sampler::new(Grid::new(8, 8)?, &Correlation::matern(3.0, 1.5)?, Method::Auto)?;
/// let mut values = Vec::new();
/// sampler.sample(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1), 10, &mut values);
/// assert_eq!(values.len(), 64 * 10);
/// # Ok::<(), fields::Error>(())
/// ```
pub struct Sampler {
    grid: Grid,
    correlation: Correlation,
    engine: Engine,
}

enum Engine {
    Cholesky(Cholesky),
    Circulant(Circulant),
    /// For a singular correlation.
    Root(general::Root),
    /// For independent cells, whose factor is the identity.
    White,
}

impl Sampler {
    /// Factorises or embeds the correlation, once for all later draws.
    ///
    /// # Errors
    /// If the grid is too large for the method, no circulant embedding of a reasonable size is
    /// valid, or a general correlation is not positive semi-definite.
    pub fn new(grid: Grid, correlation: &Correlation, method: Method) -> Result<Self, Error> {
        let cholesky = || match correlation.is_general() {
            true => general::factorise(grid, correlation),
            false => Cholesky::new(grid, correlation).map(Engine::Cholesky),
        };
        let circulant = |padding| Circulant::new(grid, correlation, padding).map(Engine::Circulant);
        let can_fall_back = grid.cells() <= FALL_BACK_TO_CHOLESKY_CELLS
            && (!correlation.is_general() || check_size(grid).is_ok());
        let engine = if let Some(own) = correlation.own_grid() {
            let (cells, fits) = (grid.cells() as f64, own.cells() == grid.cells());
            require("nx * ny", cells, fits, "the side of the correlation matrix")?;
            cholesky()
        } else if correlation.is_independent() {
            Ok(Engine::White)
        } else if method.first_choice(grid) == Method::Cholesky {
            cholesky()
        } else if method == Method::Auto && can_fall_back {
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
            Engine::Root(root) => root.sample(rng, members, out),
            Engine::White => fill_standard_normal(rng, out),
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

    /// The method in use; never [`Method::Auto`]. Any factor of the whole matrix counts as Cholesky's.
    pub fn method(&self) -> Method {
        match self.engine {
            Engine::Cholesky(_) | Engine::Root(_) | Engine::White => Method::Cholesky,
            Engine::Circulant(_) => Method::Circulant,
        }
    }

    /// The variance added because the correlation matrix is singular to rounding: usually 0, and at most 1e-10.
    pub fn jitter(&self) -> f64 {
        match &self.engine {
            Engine::Cholesky(cholesky) => cholesky.jitter(),
            Engine::Circulant(circulant) => circulant.jitter(),
            Engine::Root(_) | Engine::White => 0.0,
        }
    }

    /// The torus of the circulant embedding, if that is the method.
    pub fn embedding(&self) -> Option<Grid> {
        match &self.engine {
            Engine::Cholesky(_) | Engine::Root(_) | Engine::White => None,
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
