//! What is known of a forecast at one location.

use std::sync::Arc;

use distributions::Distribution;

use crate::law::OwnedMargin;
use crate::{Ensemble, Error, Quantiles, Result, Weight};

/// A forecast of one number, in whichever form it was given.
///
/// Each method says why when this form cannot answer, so a rule is written once for all of them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Margin<'a> {
    /// The members of an ensemble.
    Sample(Sample<'a>),
    /// A whole distribution.
    Distribution(&'a Arc<dyn Distribution>),
    /// Some quantiles.
    Quantiles(&'a Quantiles),
    /// The expectation alone.
    Mean(f64),
    /// The chaining function of a smooth weight, of a draw from this distribution.
    Chained(&'a Arc<dyn Distribution>, Weight),
}

impl<'a> Margin<'a> {
    /// The expectation.
    ///
    /// # Errors
    /// If the forecast does not give one, as quantiles do not, or it does not exist.
    pub fn mean(self) -> Result<Point> {
        match self {
            Self::Sample(sample) => Ok(sample.mean()),
            Self::Distribution(law) => Ok(Point {
                anchor: existing(law.mean(), "mean")?,
                offset: law.mean_remainder(),
            }),
            Self::Mean(mean) => Ok(mean.into()),
            Self::Quantiles(_) | Self::Chained(..) => Err(self.lacks("a mean")),
        }
    }

    /// The variance; an ensemble's divides by M.
    ///
    /// # Errors
    /// If the forecast does not give one, or it does not exist.
    pub fn variance(self) -> Result<f64> {
        match self {
            Self::Sample(sample) => Ok(sample.central_moment(2)),
            Self::Distribution(law) => existing(law.variance(), "variance"),
            _ => Err(self.lacks("a variance")),
        }
    }

    /// E(X − E X)³.
    ///
    /// # Errors
    /// If the forecast does not give one, or it does not exist.
    pub fn third_central_moment(self) -> Result<f64> {
        match self {
            Self::Sample(sample) => Ok(sample.central_moment(3)),
            Self::Distribution(law) => match self.variance()? {
                0.0 => Ok(0.0),
                variance => Ok(existing(law.skewness(), "skewness")? * variance * variance.sqrt()),
            },
            _ => Err(self.lacks("a skewness")),
        }
    }

    /// P(X ≤ `threshold`) and P(X > `threshold`), each accurate when it is tiny.
    ///
    /// # Errors
    /// If the forecast has neither members nor a distribution function.
    pub fn split_at(self, threshold: f64) -> Result<[f64; 2]> {
        match self {
            Self::Sample(sample) => Ok([
                sample.share(|x| x <= threshold),
                sample.share(|x| x > threshold),
            ]),
            Self::Distribution(law) => Ok([law.cdf(threshold), law.survival(threshold)]),
            _ => Err(self.lacks("probabilities")),
        }
    }

    /// The quantile at `level`; an ensemble's interpolates linearly (R's type 7).
    ///
    /// # Errors
    /// If the forecast does not give this level.
    pub fn quantile(self, level: f64) -> Result<Point> {
        match self {
            Self::Sample(sample) => Ok(sample.quantile(level)),
            Self::Distribution(law) => Ok(law.quantile(level).into()),
            Self::Quantiles(quantiles) => quantiles.at(level).map(Point::from),
            Self::Mean(_) | Self::Chained(..) => Err(self.lacks("quantiles")),
        }
    }

    /// The distribution, for rules that need a density.
    ///
    /// # Errors
    /// Unless the forecast is a whole distribution.
    pub fn distribution(self) -> Result<&'a Arc<dyn Distribution>> {
        match self {
            Self::Distribution(law) => Ok(law),
            _ => Err(self.lacks("a density")),
        }
    }

    /// The members, for rules that are estimated from an ensemble.
    ///
    /// # Errors
    /// Unless the forecast is an ensemble.
    pub fn sample(self) -> Result<Sample<'a>> {
        match self {
            Self::Sample(sample) => Ok(sample),
            _ => Err(Error::no_closed_form()),
        }
    }

    /// The forecast of `increasing(X)`, for the one form that any increasing function keeps.
    pub(crate) fn through_increasing(self, increasing: impl Fn(f64) -> f64) -> Result<OwnedMargin> {
        match self {
            Self::Quantiles(quantiles) => {
                Ok(OwnedMargin::Quantiles(Arc::new(quantiles.map(increasing)?)))
            }
            _ => Err(Error::no_closed_form()),
        }
    }

    fn lacks(self, what: &str) -> Error {
        let form = match self {
            Self::Sample(_) => "a bare ensemble",
            Self::Quantiles(_) => "a forecast given as quantiles",
            _ => return Error::no_closed_form(),
        };
        Error::Unsupported(format!("it needs {what}, which {form} does not have"))
    }
}

fn existing(moment: Option<f64>, name: &str) -> Result<f64> {
    moment.ok_or_else(|| Error::Undefined(format!("the forecast has no finite {name}")))
}

/// A mean or quantile, held as a member plus a small offset so that its distance from the
/// observation keeps its digits when both are large.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub(crate) anchor: f64,
    pub(crate) offset: f64,
}

impl Point {
    pub(crate) fn new(anchor: f64, offset: f64) -> Self {
        Self { anchor, offset }
    }

    /// The point as one number.
    pub fn value(self) -> f64 {
        self.anchor + self.offset
    }

    /// The point minus `y`.
    pub fn minus(self, y: f64) -> f64 {
        (self.anchor - y) + self.offset
    }
}

impl From<f64> for Point {
    fn from(anchor: f64) -> Self {
        Self::new(anchor, 0.0)
    }
}

/// The members of an ensemble at one location.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    values: &'a [f64],
    weights: Option<&'a [f64]>,
}

impl<'a> Sample<'a> {
    pub(crate) fn new(values: &'a [f64], weights: Option<&'a [f64]>) -> Self {
        Self { values, weights }
    }

    /// The members' values; never empty.
    pub fn values(self) -> &'a [f64] {
        self.values
    }

    /// The members' weights, with sum 1, unless they are equal.
    pub fn weights(self) -> Option<&'a [f64]> {
        self.weights
    }

    /// E f(X).
    pub fn expectation(self, f: impl Fn(f64) -> f64) -> f64 {
        if let Some(weights) = self.weights {
            let members = self.values.iter().zip(weights);
            return members.map(|(&x, weight)| weight * f(x)).sum();
        }
        // Independent running sums, so that the loop vectorises.
        let mut lanes = [0.0; 8];
        let (chunks, rest) = self.values.as_chunks::<8>();
        for chunk in chunks {
            lanes
                .iter_mut()
                .zip(chunk)
                .for_each(|(sum, &x)| *sum += f(x));
        }
        let rest: f64 = rest.iter().map(|&x| f(x)).sum();
        (lanes.iter().sum::<f64>() + rest) / self.values.len() as f64
    }

    pub(crate) fn to_ensemble(self) -> Result<Ensemble> {
        let ensemble = Ensemble::scalar(self.values)?;
        match self.weights {
            Some(weights) => ensemble.with_weights(weights),
            None => Ok(ensemble),
        }
    }

    pub(crate) fn share(self, event: impl Fn(f64) -> bool) -> f64 {
        self.expectation(|x| f64::from(event(x)))
    }

    pub(crate) fn weighted(self) -> impl Iterator<Item = (f64, f64)> + 'a {
        let equal = 1.0 / self.values.len() as f64;
        let weight = move |member: usize| self.weights.map_or(equal, |weights| weights[member]);
        let members = self.values.iter().enumerate();
        members.map(move |(member, &x)| (x, weight(member)))
    }

    /// The chance that two independent draws are the same member.
    pub(crate) fn repeat_probability(self) -> f64 {
        let equal = 1.0 / self.values.len() as f64;
        self.weights
            .map_or(equal, |weights| weights.iter().map(|w| w * w).sum())
    }

    pub(crate) fn mean(self) -> Point {
        let anchor = self.values[0];
        Point::new(anchor, self.expectation(|x| x - anchor))
    }

    pub(crate) fn central_moment(self, order: i32) -> f64 {
        let mean = self.mean();
        self.expectation(|x| (-mean.minus(x)).powi(order))
    }

    pub(crate) fn quantile(self, level: f64) -> Point {
        if self.weights.is_some() {
            return self.weighted_quantile(level);
        }
        let mut values = self.values.to_vec();
        let position = level * (values.len() - 1) as f64;
        let (_, &mut anchor, above) =
            values.select_nth_unstable_by(position as usize, f64::total_cmp);
        let next = above.iter().copied().reduce(f64::min).unwrap_or(anchor);
        Point::new(anchor, position.fract() * (next - anchor))
    }

    /// Neighbours lie half of each one's weight apart, from level 0 to 1. Equal weights give type 7.
    fn weighted_quantile(self, level: f64) -> Point {
        let mut sorted: Vec<_> = self.weighted().collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let gap = |pair: &[(f64, f64)]| (pair[0].1 + pair[1].1) / 2.0;
        let mut remaining = level * sorted.windows(2).map(gap).sum::<f64>();
        for pair in sorted.windows(2) {
            if remaining < gap(pair) {
                let offset = remaining / gap(pair) * (pair[1].0 - pair[0].0);
                return Point::new(pair[0].0, offset);
            }
            remaining -= gap(pair);
        }
        sorted[sorted.len() - 1].0.into()
    }
}

/// The middle of the points that minimise Σ weight · |value − point|; the weights sum to 1.
pub(crate) fn weighted_median(mut members: Vec<(f64, f64)>) -> f64 {
    members.sort_by(|a, b| a.0.total_cmp(&b.0));
    let crossing = |share: f64| {
        let mut sum = 0.0;
        let past = |member: &&(f64, f64)| {
            sum += member.1;
            sum > share
        };
        members.iter().find(past).map_or(0.0, |member| member.0)
    };
    crossing(0.5 - 1e-10).midpoint(crossing(0.5 + 1e-10))
}
