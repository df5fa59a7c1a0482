//! What can go wrong in describing a field.

use distributions::check::Invalid;

use crate::Grid;

/// Why a grid, a correlation or a field cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range or NaN.
    #[error("`{name}` is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed, in words that follow "must be".
        allowed: &'static str,
    },
    /// The sampling method would need an unreasonable amount of memory.
    #[error("a {grid} grid is too large for {method}, which takes at most {max_cells} cells")]
    GridTooLarge {
        /// The grid asked for.
        grid: Grid,
        /// The method, in words.
        method: &'static str,
        /// The method's limit.
        max_cells: usize,
    },
    /// Cholesky factorisation failed even with the largest jitter.
    #[error(
        "the correlation matrix is not positive definite, even with {jitter:e} on its diagonal"
    )]
    NotPositiveDefinite {
        /// The largest jitter tried.
        jitter: f64,
    },
    /// An entry of a general correlation cannot be one.
    #[error("the correlation of cells {} and {} is {value}, but must be {allowed}", cells[0] + 1, cells[1] + 1)]
    InvalidCorrelation {
        /// The two cells, from 0. The message counts from 1.
        cells: [usize; 2],
        /// The value given.
        value: f64,
        /// What is allowed, in words that follow "must be".
        allowed: String,
    },
    /// A general correlation has a negative eigenvalue.
    #[error(
        "no field has this correlation: it is not positive semi-definite, since its least eigenvalue is {eigenvalue:.3e}"
    )]
    NotPositiveSemidefinite {
        /// The least eigenvalue.
        eigenvalue: f64,
    },
    /// Every circulant embedding tried has negative eigenvalues.
    #[error(
        "no circulant embedding of the {grid} grid up to {largest} is valid: \
         shorten the range, add a nugget, or use Cholesky sampling on a smaller grid"
    )]
    NoValidEmbedding {
        /// The grid asked for.
        grid: Grid,
        /// The largest embedding tried.
        largest: Grid,
    },
    /// A noise was drawn for another grid than the field's.
    #[error("the noise is on a {noise} grid, but the field is on a {field} grid")]
    GridMismatch {
        /// The field's grid.
        field: Grid,
        /// The noise's grid.
        noise: Grid,
    },
    /// An ensemble and its template do not hold the same whole number of cells.
    #[error(
        "the ensemble has {values} values and the template {template}, \
         but both must have the same multiple of {members} members"
    )]
    ShapeMismatch {
        /// The length of the ensemble.
        values: usize,
        /// The length of the template.
        template: usize,
        /// The members per cell.
        members: usize,
    },
}

impl Error {
    /// The parameter at fault, where one can be singled out.
    pub fn parameter(&self) -> Option<&str> {
        match self {
            Self::InvalidParameter { name, .. } => Some(name),
            _ => None,
        }
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::InvalidParameter {
            name: invalid.name,
            value: invalid.value,
            allowed: invalid.allowed,
        }
    }
}
