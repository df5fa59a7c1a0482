use std::sync::Arc;

use super::QuantileScore;
use crate::error::{at_least_one, probability};
use crate::registry::{Entry, RuleEntry, key, list_key};
use crate::{
    Ensemble, Field, Gaussian, Margin, Point, Properties, Result, ScoreMap, UnivariateRule,
};

/// Scores of central prediction intervals, each a multiple of a sum of quantile scores.
#[derive(Clone, Debug)]
pub struct IntervalScore {
    title: String,
    quantiles: Vec<QuantileScore>,
    factor: f64,
}

pub(super) const ENTRY: RuleEntry = Entry::new(
    "interval",
    "the width of the central interval, plus 2 / (1 − coverage) times the distance of y from it",
    &[key("coverage", "above 0 and below 1")],
    |args| Ok(Arc::new(IntervalScore::new(args.number("coverage")?)?)),
);

pub(super) const WEIGHTED: RuleEntry = Entry::new(
    "weighted-interval",
    "(½|median − y| + Σ ½(1 − coverage) · interval score) / (K + ½), over K intervals",
    &[list_key("coverages", "each above 0 and below 1")],
    |args| {
        Ok(Arc::new(IntervalScore::weighted(
            &args.numbers("coverages")?,
        )?))
    },
);

impl IntervalScore {
    /// (u − l) + (2/α)(l − y)₊ + (2/α)(y − u)₊ for the central interval of `coverage` 1 − α.
    ///
    /// # Errors
    /// Unless `coverage` is above 0 and below 1.
    pub fn new(coverage: f64) -> Result<Self> {
        Ok(Self {
            title: format!("Interval score, coverage {coverage}"),
            quantiles: ends("coverage", coverage)?.into(),
            factor: 2.0 / (1.0 - coverage),
        })
    }

    /// The weighted interval score of the median and the central intervals of `coverages`.
    ///
    /// # Errors
    /// Unless there is a coverage, and each is above 0 and below 1.
    pub fn weighted(coverages: &[f64]) -> Result<Self> {
        let count = at_least_one("coverages", coverages.len())?;
        let mut quantiles = vec![QuantileScore::new(0.5)?];
        for &coverage in coverages {
            quantiles.extend(ends("coverages", coverage)?);
        }
        let title = format!("Weighted interval score, {} quantiles", quantiles.len());
        Ok(Self {
            title,
            quantiles,
            factor: 1.0 / (count as f64 + 0.5),
        })
    }
}

fn ends(name: &'static str, coverage: f64) -> Result<[QuantileScore; 2]> {
    let tail = (1.0 - probability(name, coverage)?) / 2.0;
    Ok([QuantileScore::new(tail)?, QuantileScore::new(1.0 - tail)?])
}

impl UnivariateRule for IntervalScore {
    type Summary = Vec<Point>;

    const SHIFT_INVARIANT: bool = true;

    fn name(&self) -> String {
        self.title.clone()
    }

    fn summarise(&self, forecast: Margin) -> Result<Vec<Point>> {
        self.quantiles
            .iter()
            .map(|rule| rule.summarise(forecast))
            .collect()
    }

    fn score(&self, forecast: &Vec<Point>, y: f64) -> Result<f64> {
        let pairs = self.quantiles.iter().zip(forecast);
        let scores = pairs.map(|(rule, quantile)| rule.score(quantile, y));
        Ok(self.factor * scores.sum::<Result<f64>>()?)
    }

    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let maps = self
            .quantiles
            .iter()
            .map(|rule| rule.score_cells(ensemble, observed));
        ScoreMap::sum(ensemble.domain(), maps, self.factor)
    }

    fn declared(&self) -> Properties {
        match &self.quantiles[..] {
            [lower, upper] => lower.declared().and(upper.declared()),
            // With the median among them, the outer quantiles do not decide.
            _ => Properties::of_quantiles(),
        }
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let scores = self.quantiles.iter().map(|rule| rule.expected_normal(f, g));
        Some(self.factor * scores.sum::<Option<f64>>()?)
    }
}
