mod pairs;

use std::sync::Arc;

use kernels::PairRun;
pub(crate) use pairs::PAIR_WEIGHTS;
pub use pairs::PairWeights;
use pairs::{Pairs, cell_pairs};

use super::estimator::{ESTIMATOR, Estimator};
use crate::error::positive;
use crate::registry::{Entry, RuleEntry, key};
use crate::{
    Cost, Domain, Ensemble, Field, Law, Prepared, Properties, Result, Rule, Sample, ScoreMap,
};

/// With so many pairs to a run, members that lie in rows are best scored as they lie.
const LONG_RUN: usize = 32;

/// The variogram score: over ordered pairs of cells, Σ w_ij (E|X_i − X_j|^p − |y_i − y_j|^p)².
///
/// Location weights, scaled to average 1, multiply w_ij. There is a closed form for Gaussian fields.
#[derive(Clone, Debug)]
pub struct Variogram {
    p: f64,
    weights: PairWeights,
    max_distance: f64,
    estimator: Estimator,
}

pub(super) const ENTRY: RuleEntry = Entry::new(
    "variogram",
    "Σ w_ij (E|X_i − X_j|^p − |y_i − y_j|^p)² over ordered pairs of locations",
    &[
        key("p", "above 0, default 0.5"),
        key(
            "weights",
            "unit (default), inverse-distance, { kind = \"inverse-distance\", angle, ratio } or { kind = \"matrix\", values }",
        ),
        key(
            "max_distance",
            "leaves out pairs that are farther apart; above 0",
        ),
        ESTIMATOR,
    ],
    |args| {
        let mut rule = Variogram::new(args.number_or("p", 0.5)?)?;
        rule.estimator = Estimator::pairwise_from(args)?;
        if args.get("weights").is_some() {
            rule = rule.with_weights(args.nested("weights", PairWeights::from_spec)?);
        }
        if let Some(distance) = args.optional_number("max_distance")? {
            rule = rule.with_max_distance(distance)?;
        }
        Ok(Arc::new(rule))
    },
);

impl Variogram {
    /// The score of order `p` > 0, with w = 1 for every pair.
    ///
    /// # Errors
    /// Unless `p` is finite and above 0.
    pub fn new(p: f64) -> Result<Self> {
        let (weights, estimator) = (PairWeights::unit(), Estimator::Empirical);
        Ok(Self {
            p: positive("p", p)?,
            weights,
            max_distance: f64::INFINITY,
            estimator,
        })
    }

    /// Sets the weights of the pairs.
    pub fn with_weights(self, weights: PairWeights) -> Self {
        Self { weights, ..self }
    }

    /// Leaves out pairs that are farther apart, which makes the cost on a grid linear in cells.
    ///
    /// # Errors
    /// Unless `distance` is finite and above 0.
    pub fn with_max_distance(self, distance: f64) -> Result<Self> {
        Ok(Self {
            max_distance: positive("max_distance", distance)?,
            ..self
        })
    }

    /// Takes off the sampling variance of each of an ensemble's expectations.
    pub fn fair(self) -> Self {
        Self {
            estimator: Estimator::Fair,
            ..self
        }
    }

    fn pairs<'a>(&'a self, domain: &'a Domain) -> Result<Pairs<'a>> {
        Pairs::new(domain, &self.weights, self.max_distance)
    }

    /// Σ w_ij Var|X_i − X_j|^p.
    fn spread(&self, ensemble: &Ensemble, runs: &[PairRun], cell_weights: Option<&[f64]>) -> f64 {
        let mut powers = vec![0.0; ensemble.members()];
        let term = |(i, j, weight)| {
            let pairs = ensemble.cell(i).iter().zip(ensemble.cell(j));
            for (power, (a, b)) in powers.iter_mut().zip(pairs) {
                *power = a - b;
            }
            kernels::abs_power_in_place(&mut powers, self.p);
            weight * Sample::new(&powers, ensemble.at(0).weights()).central_moment(2)
        };
        cell_pairs(runs, cell_weights).map(term).sum()
    }
}

impl Rule for Variogram {
    fn title(&self) -> String {
        let name = self.estimator.mark("Variogram score");
        let title = format!("{name}, p = {}{}", self.p, self.weights.title());
        if self.max_distance.is_finite() {
            format!("{title}, up to distance {}", self.max_distance)
        } else {
            title
        }
    }

    fn is_empirical_kernel_score(&self) -> bool {
        self.estimator == Estimator::Empirical
    }

    fn check_ensemble(&self, domain: &Domain, members: usize) -> Result<()> {
        self.pairs(domain)?.check_possible()?;
        self.estimator.check(members)
    }

    fn score_ensemble(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let correction = self.estimator.correction(ensemble.at(0))?;
        let sum = self.pairs(observed.domain())?.sum(|runs, cell_weights| {
            let noise = if correction > 0.0 {
                correction * self.spread(ensemble, runs, cell_weights)
            } else {
                0.0
            };
            let y = observed.values();
            let has_long_runs = runs.first().is_some_and(|run| run.len >= LONG_RUN);
            let sum = match (ensemble.cell_values().rows(), ensemble.weights()) {
                (Some(rows), None) if has_long_runs => {
                    kernels::row_variogram(rows, y, self.p, runs, cell_weights)
                }
                _ => kernels::ensemble_variogram(ensemble.view(), y, self.p, runs, cell_weights),
            };
            sum - noise
        });
        Ok(ScoreMap::single(sum))
    }

    fn check_law(&self, law: &Law) -> Result<()> {
        self.pairs(law.domain())?.check_possible()?;
        law.joint().map(drop)
    }

    fn prepare(&self, law: &Law) -> Result<Prepared> {
        let (field, p) = (law.joint()?, self.p);
        let (runs, cell_weights, scale) = self.pairs(law.domain())?.collect();
        let expectation = |(i, j, weight)| {
            if weight > 0.0 {
                field.abs_moment(&[(i, 1.0), (j, -1.0)], p)
            } else {
                0.0
            }
        };
        let expected: Vec<_> = cell_pairs(&runs, cell_weights.as_deref())
            .map(expectation)
            .collect();
        Ok(Prepared::new(law.domain(), move |y| {
            let sum =
                kernels::exact_variogram(&expected, y.values(), p, &runs, cell_weights.as_deref());
            Ok(ScoreMap::single(scale * sum))
        }))
    }

    fn expected(&self, forecast: &Law, truth: &Law) -> Option<f64> {
        let (f, g) = (forecast.joint().ok()?, truth.joint().ok()?);
        let term = |(i, j, weight): (usize, usize, f64)| {
            let difference = [(i, 1.0), (j, -1.0)];
            let [predicted, observed] = [f, g].map(|law| law.abs_moment(&difference, self.p));
            let square = g.abs_moment(&difference, 2.0 * self.p);
            weight * (predicted * (predicted - 2.0 * observed) + square)
        };
        let sum = |runs: &[PairRun], cell_weights: Option<&[f64]>| {
            cell_pairs(runs, cell_weights)
                .filter(|pair| pair.2 > 0.0)
                .map(term)
                .sum()
        };
        Some(self.pairs(forecast.domain()).ok()?.sum(sum))
    }

    fn cost(&self, domain: &Domain, members: Option<usize>) -> Cost {
        let pairs = self.pairs(domain).map_or(0.0, |pairs| pairs.rough_count());
        let power = if [0.5, 1.0, 2.0].contains(&self.p) {
            0.35
        } else {
            15.0
        };
        match members {
            Some(members) => Cost::new(
                pairs * power * (members as f64 + 4.0),
                8.0 * (domain.cells() * members) as f64,
            ),
            None => Cost::new(pairs * (power + 0.3), 12.0 * pairs),
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            numbers_cells: self.weights.is_matrix(),
            ..self.estimator.properties()
        }
    }
}
