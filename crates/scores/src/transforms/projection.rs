use std::sync::Arc;

use crate::error::{at_least_one, finite, require};
use crate::registry::{Entry, SpecError, TransformEntry, key, list_key};
use crate::{Domain, Ensemble, Error, Law, Properties, Result, Transformation};

/// Some of the values, or one linear combination of all.
#[derive(Clone, Debug)]
pub struct Projection(Onto);

#[derive(Clone, Debug)]
enum Onto {
    Cells(Vec<usize>),
    Direction(Vec<f64>),
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "projection",
    "one value, some values, or Σ direction_i · x_i; cell (x, y) is number (x − 1) · ny + y",
    &[
        key("cell", "the number of one value, from 1"),
        list_key("cells", "the numbers of several"),
        list_key("direction", "one coefficient per value"),
    ],
    |args| {
        let index = |name, n: f64| {
            let is_number = n >= 1.0 && n.fract() == 0.0;
            require(name, n, is_number, "a whole number from 1").map(|n| n as usize - 1)
        };
        let given = (
            args.optional_number("cell")?,
            args.optional_numbers("cells")?,
            args.optional_numbers("direction")?,
        );
        Ok(Arc::new(match given {
            (Some(cell), None, None) => Projection::cells(vec![index("cell", cell)?])?,
            (None, Some(cells), None) => {
                let cells = cells.iter().map(|&cell| index("cells", cell));
                Projection::cells(cells.collect::<Result<_>>()?)?
            }
            (None, None, Some(direction)) => Projection::direction(direction)?,
            _ => {
                let message = "`projection` takes one of `cell`, `cells` and `direction`";
                return Err(SpecError::at("kind", message.into()));
            }
        }))
    },
);

impl Projection {
    /// The values at `cells`, counted from 0.
    ///
    /// # Errors
    /// If there is none.
    pub fn cells(cells: Vec<usize>) -> Result<Self> {
        at_least_one("cells", cells.len())?;
        Ok(Self(Onto::Cells(cells)))
    }

    /// Σ `coefficients[i]` · x_i. It is absent if a cell that it needs is.
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn direction(coefficients: Vec<f64>) -> Result<Self> {
        coefficients
            .iter()
            .try_for_each(|&coefficient| finite("direction", coefficient).map(drop))?;
        Ok(Self(Onto::Direction(coefficients)))
    }
}

fn terms(coefficients: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    coefficients
        .iter()
        .copied()
        .enumerate()
        .filter(|term| term.1 != 0.0)
}

impl Transformation for Projection {
    fn title(&self) -> String {
        match &self.0 {
            Onto::Cells(cells) if cells.len() == 1 => format!("value {}", cells[0] + 1),
            Onto::Cells(cells) => format!("{} values", cells.len()),
            Onto::Direction(_) => "a projection".into(),
        }
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        match &self.0 {
            Onto::Cells(cells) => match cells.iter().find(|&&cell| cell >= input.cells()) {
                Some(cell) => Err(Error::Shape(format!(
                    "the projection asks for value {}, but there are only {}",
                    cell.saturating_add(1),
                    input.cells()
                ))),
                None => Ok(Domain::features(cells.len()).with_weights_of(input, cells)),
            },
            Onto::Direction(coefficients) => {
                input.check_length("coefficients", coefficients.len())?;
                let complete = terms(coefficients).all(|(cell, _)| input.weight(cell) > 0.0);
                Ok(Domain::scalar().weighted(vec![f64::from(complete)]))
            }
        }
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let output = self.output(fields.domain())?;
        match &self.0 {
            Onto::Cells(cells) => Ok(fields.select(output, cells)),
            Onto::Direction(coefficients) => {
                let mut sums = vec![0.0; fields.members()];
                for (cell, coefficient) in terms(coefficients) {
                    sums.iter_mut()
                        .zip(fields.cell(cell))
                        .for_each(|(sum, x)| *sum += coefficient * x);
                }
                fields.derive(output, sums)
            }
        }
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        let output = self.output(law.domain())?;
        match &self.0 {
            Onto::Cells(cells) => Ok(law.select(output, cells)),
            Onto::Direction(_) if output.is_vacant() => Law::from_means(&output, |_| Ok(0.0)),
            Onto::Direction(coefficients) => law.combine(terms(coefficients).collect()),
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            numbers_cells: true,
            ..Properties::default()
        }
    }
}
