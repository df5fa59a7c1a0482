//! Pairs of cells at a fixed lag.

use crate::{Domain, Ensemble, Result};

#[derive(Clone, Copy, Debug)]
pub(super) struct Lag(pub(super) [isize; 2]);

impl Lag {
    pub(super) fn check_fits(self, grid: &Domain) -> Result<()> {
        let [x, y] = self.0;
        let size = self.0.map(|step| step.unsigned_abs() + 1);
        grid.check_fits(&format!("the lag ({x}, {y})"), size)
    }

    /// The first cell, its partner and the length of each row of pairs.
    fn rows(self, grid: &Domain) -> impl Iterator<Item = (usize, usize, usize)> {
        // The pairs that cross the seam of a wrapping grid lie a turn the other way in the array.
        let across = grid
            .wrap()
            .filter(|wrap| self.0[wrap.axis] != 0)
            .map(|wrap| {
                let mut lag = self.0;
                lag[wrap.axis] -= lag[wrap.axis].signum() * grid.shape()[wrap.axis] as isize;
                Self(lag)
            });
        std::iter::once(self)
            .chain(across)
            .flat_map(|lag| lag.rows_within(grid))
    }

    fn rows_within(self, grid: &Domain) -> impl Iterator<Item = (usize, usize, usize)> {
        let ([nx, ny], [dx, dy]) = (grid.shape(), self.0);
        let start = |step: isize| step.max(0) as usize;
        (0..nx - dx.unsigned_abs()).map(move |x| {
            let cell = |dx, dy| (x + start(dx)) * ny + start(dy);
            (cell(-dx, -dy), cell(dx, dy), ny - dy.unsigned_abs())
        })
    }

    /// The pairs whose cells are both present.
    pub(super) fn pairs(self, grid: &Domain) -> impl Iterator<Item = (usize, usize)> {
        self.rows(grid)
            .flat_map(|(first, second, len)| (0..len).map(move |y| (first + y, second + y)))
            .filter(|&(a, b)| grid.weight(a) > 0.0 && grid.weight(b) > 0.0)
    }

    /// Per member, the mean of |X(s + lag) − X(s)|^`order`; and the number of pairs.
    pub(super) fn mean_powers(self, fields: &Ensemble, order: f64) -> (Vec<f64>, f64) {
        let (grid, members) = (fields.domain(), fields.members());
        let (mut sums, mut count) = (vec![0.0; members], 0.0);
        let mut add = |first: usize, second: usize, len: usize| {
            let [a, b] =
                [first, second].map(|cell| &fields.values()[cell * members..][..len * members]);
            kernels::add_abs_power_differences(a, b, order, &mut sums);
            count += len as f64;
        };
        match grid.weights() {
            None => self
                .rows(grid)
                .for_each(|(first, second, len)| add(first, second, len)),
            Some(_) => self
                .pairs(grid)
                .for_each(|(first, second)| add(first, second, 1)),
        }
        (sums.iter().map(|sum| sum / count).collect(), count)
    }
}

/// One value, absent unless every lag has a pair.
pub(super) fn output(lags: &[Lag], grid: &Domain) -> Result<Domain> {
    lags.iter().try_for_each(|lag| lag.check_fits(grid))?;
    let paired = lags.iter().all(|lag| lag.pairs(grid).next().is_some());
    Ok(Domain::scalar().weighted(vec![f64::from(paired)]))
}
