//! The rectangular grid that fields live on.

use std::fmt;

use crate::Error;
use distributions::check::{at_least_one, within};

/// `nx` by `ny` cells at unit spacing. Cell `(x, y)` has index `x * ny + y`.
///
/// ```
/// assert_eq!(fields::Grid::new(20, 10)?.cells(), 200);
/// # Ok::<(), fields::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grid {
    nx: usize,
    ny: usize,
}

impl Grid {
    /// A grid of `nx` by `ny` cells.
    ///
    /// # Errors
    /// If a side is 0, or there are 2³² cells or more.
    pub fn new(nx: usize, ny: usize) -> Result<Self, Error> {
        at_least_one("nx", nx)?;
        at_least_one("ny", ny)?;
        let cells = nx as f64 * ny as f64;
        within("nx * ny", cells, ..=f64::from(u32::MAX), "less than 2^32")?;
        Ok(Self { nx, ny })
    }

    /// The number of cells along x, the first array axis.
    pub fn nx(self) -> usize {
        self.nx
    }

    /// The number of cells along y, the second array axis.
    pub fn ny(self) -> usize {
        self.ny
    }

    /// The number of cells.
    pub fn cells(self) -> usize {
        self.nx * self.ny
    }

    /// Fails if it has more cells than `method` takes.
    pub(crate) fn check_size(self, method: &'static str, max_cells: usize) -> Result<(), Error> {
        if self.cells() <= max_cells {
            return Ok(());
        }
        Err(Error::GridTooLarge {
            grid: self,
            method,
            max_cells,
        })
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.nx, self.ny)
    }
}
