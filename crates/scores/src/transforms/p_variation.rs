use std::sync::Arc;

use crate::error::positive;
use crate::registry::{Entry, TransformEntry, key};
use crate::{Domain, Ensemble, Law, Result, Transformation};

/// |X(x+1, y+1) − X(x+1, y) − X(x, y+1) + X(x, y)|^p at each cell: a measure of roughness.
///
/// For Gaussian fields its expectation has a closed form.
#[derive(Clone, Copy, Debug)]
pub struct PVariation {
    p: f64,
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "p-variation",
    "|X(x+1, y+1) − X(x+1, y) − X(x, y+1) + X(x, y)|^p at each cell",
    &[key("p", "above 0")],
    |args| Ok(Arc::new(PVariation::new(args.number("p")?)?)),
);

impl PVariation {
    /// The variation of order `p` > 0.
    ///
    /// # Errors
    /// Unless `p` is finite and above 0.
    pub fn new(p: f64) -> Result<Self> {
        Ok(Self {
            p: positive("p", p)?,
        })
    }
}

/// The squares of four cells along each axis.
fn squares_in(grid: &Domain) -> [usize; 2] {
    [0, 1].map(|axis| grid.shape()[axis] - usize::from(!grid.wraps(axis)))
}

/// The cells (x, y), (x, y+1), (x+1, y) and (x+1, y+1) of an output cell.
fn corners(grid: &Domain, square: usize) -> [usize; 4] {
    let ([nx, ny], columns) = (grid.shape(), squares_in(grid)[1]);
    let (x, y) = (square / columns, square % columns);
    let next = |at: usize, length: usize| if at + 1 < length { at + 1 } else { 0 };
    let (right, up) = (next(x, nx), next(y, ny));
    [x * ny + y, x * ny + up, right * ny + y, right * ny + up]
}

impl Transformation for PVariation {
    fn title(&self) -> String {
        format!("the p-variation, p = {}", self.p)
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        input.check_fits("the p-variation", [2, 2])?;
        let squares = input
            .subgrid(squares_in(input), [0.5, 0.5], [1, 1])
            .with_wrap(input.wrap());
        let Some(weights) = input.weights() else {
            return Ok(squares);
        };
        let weight = |square| match corners(input, square).map(|cell| weights[cell]) {
            four if four.contains(&0.0) => 0.0,
            four => four.iter().sum::<f64>() / 4.0,
        };
        let weights = (0..squares.cells()).map(weight).collect();
        Ok(squares.weighted(weights))
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let squares = self.output(fields.domain())?;
        let mut values = Vec::with_capacity(squares.cells() * fields.members());
        for square in 0..squares.cells() {
            let [a, b, c, d] = corners(fields.domain(), square).map(|cell| fields.cell(cell));
            // In the order of the formula: for p < 1 the rounding of a true 0 shows in the 11th digit.
            let members = a.iter().zip(b).zip(c).zip(d);
            values.extend(members.map(|(((a, b), c), d)| d - c - b + a));
        }
        kernels::abs_power_in_place(&mut values, self.p);
        fields.derive(squares, values)
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        let field = law.joint()?;
        Law::from_means(&self.output(law.domain())?, |square| {
            let [a, b, c, d] = corners(law.domain(), square);
            Ok(field.abs_moment(&[(a, 1.0), (b, -1.0), (c, -1.0), (d, 1.0)], self.p))
        })
    }
}
