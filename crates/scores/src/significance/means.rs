//! Means and ratios of means, with standard errors that allow for autocorrelation.

/// How far the dependence between cases reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Horizon {
    /// Cases this many apart or more are uncorrelated; 1 means independent cases.
    Fixed(usize),
    /// Andrews' (1991) bandwidth for Bartlett weights, from the lag-one autocorrelation.
    Automatic,
    /// The same for cases that come in runs of this many, such as the lead times of one date: the
    /// bandwidth is found for the runs' means, and covers whole runs.
    AutomaticInRuns(usize),
    /// Runs of this many cases are independent of each other, whatever holds within them.
    IndependentRuns(usize),
}

impl Horizon {
    /// Independent cases.
    pub const INDEPENDENT: Self = Self::Fixed(1);

    /// How many of `cases` values are free to vary about their mean.
    pub(super) fn degrees_of_freedom(self, cases: usize) -> usize {
        match self {
            Self::IndependentRuns(run) => cases.div_ceil(run.max(1)).saturating_sub(1),
            _ => cases.saturating_sub(1),
        }
    }

    /// The horizon for a series with mean 0: at least 1, and below its length where that allows.
    pub(super) fn of(self, centred: &[f64]) -> usize {
        let n = centred.len();
        match self {
            Self::Fixed(horizon) | Self::IndependentRuns(horizon) => {
                horizon.min(n.saturating_sub(1)).max(1)
            }
            Self::AutomaticInRuns(0 | 1) => Self::Automatic.of(centred),
            Self::AutomaticInRuns(run) => {
                let means: Vec<_> = centred.chunks(run).map(average).collect();
                // Bartlett weights fall within a run too, so reach one run further.
                ((Self::Automatic.of(&means) + 1).saturating_mul(run))
                    .min(n / 2)
                    .max(1)
            }
            Self::Automatic => {
                let rho = autocovariance(centred, 1) / autocovariance(centred, 0);
                let alpha = (2.0 * rho / (1.0 - rho * rho)).powi(2);
                ((1.1447 * libm::cbrt(alpha * n as f64)).ceil() as usize)
                    .min(n / 2)
                    .max(1)
            }
        }
    }
}

/// A value and its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value; it may be infinite.
    pub value: f64,
    /// `None` for one case or an infinite value.
    pub standard_error: Option<f64>,
}

/// The mean of `scores`; `None` if there are none, or infinities of both signs.
pub fn mean(scores: &[f64], horizon: Horizon) -> Option<Estimate> {
    let value = average(scores);
    (!value.is_nan()).then(|| Estimate {
        value,
        standard_error: standard_error(scores, horizon).map(|se| se.0),
    })
}

/// The mean of `scores` over that of `reference`, with a paired standard error by the delta
/// method; `None` unless the reference's mean is positive and finite.
pub fn ratio(scores: &[f64], reference: &[f64], horizon: Horizon) -> Option<Estimate> {
    let base = Some(average(reference)).filter(|base| *base > 0.0 && base.is_finite())?;
    let value = Some(average(scores) / base).filter(|value| !value.is_nan())?;
    let residuals: Vec<_> = scores
        .iter()
        .zip(reference)
        .map(|(a, b)| (a - value * b) / base)
        .collect();
    Some(Estimate {
        value,
        standard_error: standard_error(&residuals, horizon).map(|se| se.0),
    })
}

/// Two passes, the second of which removes the rounding of the first.
pub(super) fn average(values: &[f64]) -> f64 {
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

fn autocovariance(centred: &[f64], lag: usize) -> f64 {
    centred
        .iter()
        .zip(centred.iter().skip(lag))
        .map(|(a, b)| a * b)
        .sum::<f64>()
        / centred.len() as f64
}

/// The standard error of the mean and the horizon h used: the long-run variance has Bartlett
/// weights 1 − lag / h and the correction of Harvey, Leybourne and Newbold. At h = 1 it is sd / √n.
pub(super) fn standard_error(values: &[f64], horizon: Horizon) -> Option<(f64, usize)> {
    if horizon.degrees_of_freedom(values.len()) == 0 || !average(values).is_finite() {
        return None;
    }
    let (centred, unit) = standardised(values);
    if let Horizon::IndependentRuns(run) = horizon {
        let squares: f64 = centred
            .chunks(run.max(1))
            .map(|run| run.iter().sum::<f64>().powi(2))
            .sum();
        let freedom = horizon.degrees_of_freedom(values.len()) as f64;
        return Some((
            unit * (squares * (freedom + 1.0) / freedom).sqrt() / values.len() as f64,
            run,
        ));
    }
    let horizon = horizon.of(&centred);
    let (n, h) = (values.len() as f64, horizon as f64);
    let lagged: f64 = (1..horizon)
        .map(|lag| (1.0 - lag as f64 / h) * autocovariance(&centred, lag))
        .sum();
    let variance = (autocovariance(&centred, 0) + 2.0 * lagged).max(0.0);
    let error = unit * (variance / (n + 1.0 - 2.0 * h + h * (h - 1.0) / n)).sqrt();
    error.is_finite().then_some((error, horizon))
}
