//! Means, differences and ratios of means, with standard errors and intervals.

use super::diebold_mariano::{Comparison, are_identical, diebold_mariano, differences};
use super::long_run::{Horizon, LongRun, critical_value};

/// A value with its uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value; it may be infinite.
    pub value: f64,
    /// `None` for one case or an infinite value.
    pub standard_error: Option<f64>,
    /// The 95 % interval, as `[lower, upper]`. That of a difference holds 0, and that of a ratio 1,
    /// exactly when [`diebold_mariano`] does not reject.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    /// `spread` is the standard error and its degrees of freedom.
    pub(super) fn symmetric(value: f64, spread: Option<(f64, usize)>) -> Option<Self> {
        let reach = spread.map(|(error, freedom)| error * critical_value(freedom as f64));
        (!value.is_nan()).then(|| Self {
            value,
            standard_error: spread.map(|spread| spread.0),
            interval: reach.map(|reach| [value - reach, value + reach]),
        })
    }

    /// Of the difference that was tested.
    pub(super) fn of_test(outcome: Comparison) -> Option<Self> {
        match outcome {
            Comparison::Tested(test) => Self::symmetric(
                test.difference,
                Some((test.standard_error, test.degrees_of_freedom)),
            ),
            Comparison::Identical => Self::symmetric(0.0, Some((0.0, 1))),
            Comparison::Undefined => None,
        }
    }
}

/// The mean of `scores`; `None` if there are none, or infinities of both signs.
pub fn mean(scores: &[f64], horizon: Horizon) -> Option<Estimate> {
    let spread = LongRun::of(scores, horizon).map(|run| (run.standard_error, run.freedom));
    Estimate::symmetric(average(scores), spread)
}

/// The mean of `scores` minus that of `reference`: 0 if they are identical, and `None` if it has
/// no value.
pub fn difference(scores: &[f64], reference: &[f64], horizon: Horizon) -> Option<Estimate> {
    match diebold_mariano(scores, reference, horizon) {
        tested @ Comparison::Tested(_) => Estimate::of_test(tested),
        Comparison::Identical if average(scores).is_finite() => {
            Estimate::of_test(Comparison::Identical)
        }
        _ => Estimate::symmetric(average(scores) - average(reference), None),
    }
}

/// The mean of `scores` over that of `reference`; `None` unless that is positive and finite.
///
/// The paired standard error is by the delta method. The interval is Fieller's, which has no ends
/// while the reference's mean may be 0.
pub fn ratio(scores: &[f64], reference: &[f64], horizon: Horizon) -> Option<Estimate> {
    let base = Some(average(reference)).filter(|base| *base > 0.0 && base.is_finite())?;
    let value = Some(average(scores) / base).filter(|value| !value.is_nan())?;
    let residuals: Vec<_> = (scores.iter().zip(reference))
        .map(|(a, b)| (a - value * b) / base)
        .collect();
    let interval = if are_identical(scores, reference) {
        Some([value.min(1.0), value.max(1.0)])
    } else {
        fieller(&differences(scores, reference), reference, base, horizon)
    };
    Some(Estimate {
        value,
        standard_error: LongRun::of(&residuals, horizon).map(|run| run.standard_error),
        interval,
    })
}

/// The ratios 1 + θ for which the test, with the differences' own form of variance, accepts that
/// `differences` − θ `reference` has mean 0. At θ = 0 that is the test itself.
fn fieller(
    differences: &[f64],
    reference: &[f64],
    base: f64,
    horizon: Horizon,
) -> Option<[f64; 2]> {
    let run = LongRun::of(differences, horizon)?;
    let (own, other) = (run.standard_error, run.standard_error_of(reference));
    let correlation = if own > 0.0 && other > 0.0 {
        let both: Vec<_> = (differences.iter().zip(reference))
            .map(|(d, b)| d / own + b / other)
            .collect();
        (run.standard_error_of(&both).powi(2) / 2.0 - 1.0).clamp(-1.0, 1.0)
    } else {
        0.0
    };
    fieller_interval(&run, [average(differences), base], other, correlation)
}

/// From the differences' `run` and mean, the reference's mean and standard error, and the
/// correlation of the two means.
pub(super) fn fieller_interval(
    run: &LongRun,
    [difference, base]: [f64; 2],
    base_error: f64,
    correlation: f64,
) -> Option<[f64; 2]> {
    let gain = difference / base;
    let [own, other] =
        [run.standard_error, base_error].map(|error| run.critical_value() * error / base);
    let (steepness, middle) = (1.0 - other * other, gain - correlation * own * other);
    // The discriminant as a sum of squares, in which nothing cancels.
    let reach = ((gain * other - correlation * own).powi(2)
        + own * own * (1.0 - correlation * correlation) * steepness)
        .sqrt();
    (steepness > 0.0 && reach.is_finite())
        .then(|| [-reach, reach].map(|end| 1.0 + (middle + end) / steepness))
}

/// One value for each cluster, in the order of the clusters' numbers, to stand in for `scores` where
/// cases depend on each other within a cluster in any way.
///
/// Their mean is that of `scores`, and its variance is the cluster-robust one. For clusters of one
/// size they are the clusters' means.
pub fn by_cluster(scores: &[f64], clusters: &[usize]) -> Vec<f64> {
    let mean = Some(average(scores))
        .filter(|mean| mean.is_finite())
        .unwrap_or(0.0);
    let mut sums = vec![None; clusters.iter().max().map_or(0, |last| last + 1)];
    for (score, &cluster) in scores.iter().zip(clusters) {
        *sums[cluster].get_or_insert(0.0) += score - mean;
    }
    stand_ins(
        mean,
        sums.into_iter().flatten().collect(),
        scores.len() as f64,
    )
}

/// As [`by_cluster`], where each period of time is a cluster that is given by its weighted sum and
/// its weight. Periods without weight are left out, and the mean of the rest is the ratio of the totals.
pub fn by_period(sums: impl Iterator<Item = [f64; 2]> + Clone) -> Vec<f64> {
    let sums = sums.filter(|[_, weight]| *weight > 0.0);
    let [total, all_weight] = [0, 1].map(|part| sums.clone().map(|sums| sums[part]).sum::<f64>());
    let mean = total / all_weight;
    let deviations = sums.map(|[sum, weight]| sum - mean * weight);
    stand_ins(mean, deviations.collect(), all_weight)
}

/// The value that stands in for each cluster: the `mean`, plus the cluster's summed deviations from
/// it over the average weight of a cluster.
fn stand_ins(mean: f64, deviations: Vec<f64>, all_weight: f64) -> Vec<f64> {
    let usual_weight = all_weight / deviations.len() as f64;
    (deviations.into_iter())
        .map(|deviation| mean + deviation / usual_weight)
        .collect()
}

/// The mean alone, in two passes, the second of which removes the rounding of the first.
pub fn average(values: &[f64]) -> f64 {
    let n = values.len() as f64;
    let rough = values.iter().sum::<f64>() / n;
    if rough.is_finite() {
        rough + values.iter().map(|x| x - rough).sum::<f64>() / n
    } else {
        rough
    }
}

/// The deviations from the mean in units of the largest, which keeps their powers in range.
pub(super) fn standardised(values: &[f64]) -> (Vec<f64>, f64) {
    let mean = average(values);
    let unit = values
        .iter()
        .map(|x| (x - mean).abs())
        .fold(f64::MIN_POSITIVE, f64::max);
    (values.iter().map(|x| (x - mean) / unit).collect(), unit)
}
