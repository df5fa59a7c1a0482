//! The pairs of locations in a variogram score, and their weights.

use std::sync::Arc;

use kernels::PairRun;

use crate::error::{check_weights, finite, positive, within};
use crate::registry::{self, Built, Entry, Value, key, list_key};
use crate::{Domain, Error, Result};

/// Runs are handed over in batches, so that memory does not grow with the number of pairs.
const BATCH: usize = 1 << 19;

/// The weights w_ij of a [`Variogram`](super::Variogram) score.
#[derive(Clone, Debug)]
pub struct PairWeights(Scheme);

#[derive(Clone, Debug)]
enum Scheme {
    Unit,
    InverseDistance {
        angle: f64,
        ratio: f64,
        matrix: [[f64; 2]; 2],
    },
    Matrix(Arc<[f64]>),
}

pub(crate) const PAIR_WEIGHTS: &[Entry<PairWeights>] = &[
    Entry::new("unit", "", &[], |_| Ok(PairWeights::unit())),
    Entry::new(
        "inverse-distance",
        "",
        &[key("angle", "degrees"), key("ratio", "above 0")],
        |args| {
            let (angle, ratio) = (args.number_or("angle", 0.0)?, args.number_or("ratio", 1.0)?);
            Ok(PairWeights::inverse_distance(angle, ratio)?)
        },
    ),
    Entry::new(
        "matrix",
        "",
        &[list_key(
            "values",
            "one weight per ordered pair, row by row",
        )],
        |args| Ok(PairWeights::matrix(&args.numbers("values")?)?),
    ),
];

impl PairWeights {
    /// w = 1.
    pub fn unit() -> Self {
        Self(Scheme::Unit)
    }

    /// w ∝ 1 / ‖A(s_i − s_j)‖, summing to 1, with A = [[cos θ, −sin θ], [ratio sin θ, ratio cos θ]]
    /// and θ = `angle` in degrees. Sites at the same place get no weight.
    ///
    /// # Errors
    /// Unless `angle` is finite, and `ratio` is finite and above 0.
    pub fn inverse_distance(angle: f64, ratio: f64) -> Result<Self> {
        let (sin, cos) = libm::sincos(finite("angle", angle)?.to_radians());
        let matrix = [[cos, -sin], [positive("ratio", ratio)? * sin, ratio * cos]];
        Ok(Self(Scheme::InverseDistance {
            angle,
            ratio,
            matrix,
        }))
    }

    /// w_ij = `values[i * cells + j]`.
    ///
    /// # Errors
    /// If a value is negative or not finite.
    pub fn matrix(values: &[f64]) -> Result<Self> {
        check_weights("values", values)?;
        Ok(Self(Scheme::Matrix(values.into())))
    }

    pub(super) fn from_spec(spec: &Value) -> Built<Self> {
        registry::build("kind of weights", PAIR_WEIGHTS, spec)
    }

    pub(super) fn is_matrix(&self) -> bool {
        matches!(self.0, Scheme::Matrix(_))
    }

    pub(super) fn title(&self) -> String {
        match self.0 {
            Scheme::InverseDistance { angle, ratio, .. } if ratio != 1.0 => {
                format!(", weights for {angle}° and ratio {ratio}")
            }
            _ => String::new(),
        }
    }
}

/// Each unordered pair once, with the weight of both of its orders.
pub(super) struct Pairs<'a> {
    domain: &'a Domain,
    scheme: &'a Scheme,
    max_distance: f64,
    cell_weights: Option<Vec<f64>>,
}

impl<'a> Pairs<'a> {
    pub(super) fn new(
        domain: &'a Domain,
        weights: &'a PairWeights,
        max_distance: f64,
    ) -> Result<Self> {
        let cells = domain.cells();
        let by_distance =
            matches!(weights.0, Scheme::InverseDistance { .. }) || max_distance.is_finite();
        match &weights.0 {
            _ if by_distance && !domain.has_coordinates() => Err(Error::Shape(
                "distances between sites need the sites' coordinates".into(),
            )),
            Scheme::Matrix(values) if Some(values.len()) != cells.checked_mul(cells) => {
                Err(Error::Shape(format!(
                    "the weight matrix has {} values, but must have {cells} x {cells}",
                    values.len()
                )))
            }
            scheme => Ok(Self {
                domain,
                scheme,
                max_distance,
                cell_weights: domain.relative_weights(),
            }),
        }
    }

    /// Rejects a score that is 0 whatever the forecast.
    pub(super) fn check_possible(&self) -> Result<()> {
        if self.domain.cells() < 2 {
            return Err(Error::Shape(
                "a variogram score needs at least 2 locations, but there is 1".into(),
            ));
        }
        if self.domain.is_regular() {
            let allowed = "at least 1, the spacing of the grid";
            within("max_distance", self.max_distance, 1.0.., allowed)?;
        }
        Ok(())
    }

    pub(super) fn rough_count(&self) -> f64 {
        let cells = self.domain.cells() as f64;
        let disc = if self.domain.is_regular() {
            std::f64::consts::PI * self.max_distance.powi(2)
        } else {
            cells
        };
        cells * disc.min(cells) / 2.0
    }

    /// The normalised sum of `term` over batches of runs.
    pub(super) fn sum(&self, mut term: impl FnMut(&[PairRun], Option<&[f64]>) -> f64) -> f64 {
        let (mut batch, mut sum) = (Vec::new(), 0.0);
        let scale = self.visit(|run| {
            batch.push(run);
            if batch.len() == BATCH {
                sum += term(&batch, self.cell_weights.as_deref());
                batch.clear();
            }
        });
        scale * (sum + term(&batch, self.cell_weights.as_deref()))
    }

    /// All runs, the weights of the cells, and the factor that normalises a sum over them.
    pub(super) fn collect(self) -> (Vec<PairRun>, Option<Vec<f64>>, f64) {
        let mut runs = Vec::new();
        let scale = self.visit(|run| runs.push(run));
        (runs, self.cell_weights, scale)
    }

    /// Visits every run of positive weight and returns the normalising factor.
    fn visit(&self, mut visit: impl FnMut(PairRun)) -> f64 {
        let normalised = matches!(self.scheme, Scheme::InverseDistance { .. });
        let mut total = 0.0;
        let counted = |run: PairRun| {
            if run.weight > 0.0 {
                total += match self.cell_weights.as_deref() {
                    Some(weights) if normalised => {
                        cell_pairs(&[run], Some(weights)).map(|pair| pair.2).sum()
                    }
                    _ => run.weight * run.len as f64,
                };
                visit(run);
            }
        };
        match self.scheme {
            Scheme::Unit | Scheme::InverseDistance { .. } if self.domain.is_regular() => {
                self.lags(counted)
            }
            _ => self.single_pairs(counted),
        }
        if normalised && total > 0.0 {
            1.0 / total
        } else {
            1.0
        }
    }

    /// One run per lag and row.
    fn lags(&self, mut visit: impl FnMut(PairRun)) {
        let [nx, ny] = self.domain.shape();
        // A long lag along an axis that wraps is a short one the other way round.
        let reach = |axis: usize, side: usize| match self.domain.wraps(axis) {
            true => side as isize - 1,
            false => (side - 1).min(self.max_distance as usize) as isize,
        };
        for dx in 0..=reach(0, nx) {
            for dy in (-reach(1, ny)..=reach(1, ny)).filter(|&dy| dx > 0 || dy > 0) {
                let weight = self.weight_at([dx as f64, dy as f64]);
                if weight == 0.0 {
                    continue;
                }
                let (start, len) = ((-dy).max(0) as usize, ny - dy.unsigned_abs());
                for x in 0..nx - dx as usize {
                    let first = x * ny + start;
                    let second = first.wrapping_add_signed(dx * ny as isize + dy);
                    visit(PairRun {
                        first,
                        second,
                        len,
                        weight,
                    });
                }
            }
        }
    }

    fn single_pairs(&self, mut visit: impl FnMut(PairRun)) {
        let present: Vec<_> = self.domain.present().collect();
        let (cells, ny) = (self.domain.cells(), self.domain.shape()[1]);
        let separation = |a: usize, b: usize| match self.scheme {
            _ if self.domain.is_regular() => {
                [(b / ny - a / ny) as f64, (b % ny) as f64 - (a % ny) as f64]
            }
            Scheme::Unit if self.max_distance.is_infinite() => [0.0; 2],
            _ => self.domain.site_separation(a, b),
        };
        for (index, &first) in present.iter().enumerate() {
            for &second in &present[index + 1..] {
                let mut weight = self.weight_at(separation(first, second));
                if let Scheme::Matrix(values) = self.scheme {
                    weight *=
                        (values[first * cells + second] + values[second * cells + first]) / 2.0;
                }
                visit(PairRun {
                    first,
                    second,
                    len: 1,
                    weight,
                });
            }
        }
    }

    fn weight_at(&self, separation: [f64; 2]) -> f64 {
        let [dx, dy] = self.domain.shortest(separation);
        let length = |[a, b]: [f64; 2]| (a * a + b * b).sqrt();
        match self.scheme {
            _ if length([dx, dy]) > self.max_distance => 0.0,
            Scheme::InverseDistance { matrix, .. } => {
                match length(matrix.map(|row| row[0] * dx + row[1] * dy)) {
                    0.0 => 0.0,
                    distance => 2.0 / distance,
                }
            }
            _ => 2.0,
        }
    }
}

/// The two cells and the whole weight of each pair in `runs`.
pub(super) fn cell_pairs<'a>(
    runs: &'a [PairRun],
    cell_weights: Option<&'a [f64]>,
) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
    runs.iter().flat_map(move |run| {
        (0..run.len).map(move |step| {
            let (i, j) = (run.first + step, run.second + step);
            let of_cells = cell_weights.map_or(1.0, |weights| weights[i] * weights[j]);
            (i, j, run.weight * of_cells)
        })
    })
}
