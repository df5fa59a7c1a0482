//! The variance of a mean of dependent cases.

use distributions::{Distribution, Student};

use super::means::{average, standardised};
use super::{LEVEL, cosine};

/// How far the dependence between cases reaches, and so how the variance of their mean is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Horizon {
    /// Bartlett weights 1 − lag / h; 1 means independent cases.
    Fixed(usize),
    /// Andrews' (1991) bandwidth for Bartlett weights, from the lag-one autocorrelation.
    Automatic,
    /// The same for cases that come in runs of this many, such as the lead times of one date: the
    /// bandwidth is found for the runs' means, and covers whole runs.
    AutomaticInRuns(usize),
    /// Runs of this many cases are independent of each other, whatever holds within them.
    IndependentRuns(usize),
    /// The reach is unknown: the variance comes from the series' slowest cosines (Lazarus, Lewis,
    /// Stock and Watson 2018). It keeps a test's level far better than [`Automatic`](Self::Automatic).
    Cosine,
    /// Cases this many apart or more are uncorrelated, and nearer ones have full weight (Diebold
    /// and Mariano 1995). Where that variance is not positive, it is [`Fixed`](Self::Fixed).
    Classical(usize),
    /// As [`Cosine`](Self::Cosine), where each value is the mean of a period of this many dates.
    CosineOfPeriods(usize),
}

impl Horizon {
    /// Independent cases.
    pub const INDEPENDENT: Self = Self::Fixed(1);

    /// For the means of periods of so many `dates`, where this horizon is that of the dates.
    #[must_use]
    pub fn over_periods(self, dates: usize) -> Self {
        let dates = dates.max(1);
        let reach = |horizon: usize| horizon.saturating_sub(1).div_ceil(dates) + 1;
        match self {
            Self::Fixed(horizon) => Self::Fixed(reach(horizon)),
            Self::Classical(horizon) => Self::Classical(reach(horizon)),
            Self::IndependentRuns(run) => Self::IndependentRuns(run.div_ceil(dates)),
            Self::Automatic | Self::AutomaticInRuns(_) => Self::Automatic,
            Self::Cosine => Self::CosineOfPeriods(dates),
            Self::CosineOfPeriods(inner) => Self::CosineOfPeriods(inner.saturating_mul(dates)),
        }
    }

    /// Whether the variance comes from cosines, of dates or of periods.
    pub(super) fn is_cosine(self) -> bool {
        matches!(self, Self::Cosine | Self::CosineOfPeriods(_))
    }

    /// The dates that each value stands for.
    pub(super) fn dates_per_value(self) -> usize {
        match self {
            Self::CosineOfPeriods(dates) => dates,
            _ => 1,
        }
    }

    /// The horizon for a series with mean 0: at least 1, and below its length where that allows.
    pub(super) fn of(self, centred: &[f64]) -> usize {
        let n = centred.len();
        match self {
            Self::Fixed(horizon) | Self::IndependentRuns(horizon) | Self::Classical(horizon) => {
                horizon.min(n.saturating_sub(1)).max(1)
            }
            Self::Cosine | Self::CosineOfPeriods(_) => {
                n.div_ceil(cosine::terms_for(centred, self.dates_per_value()))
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

/// A quadratic form that estimates the variance of a mean.
#[derive(Clone, Copy)]
enum Form {
    Bartlett(usize),
    Rectangular(usize),
    Runs(usize),
    Cosines(usize),
}

impl Form {
    /// For a series with mean 0. The lagged forms have the correction of Harvey, Leybourne and
    /// Newbold, so that at horizon 1 they give sd² / n.
    fn variance(self, centred: &[f64]) -> f64 {
        let n = centred.len() as f64;
        let lagged = |horizon: usize, weight: fn(f64) -> f64| {
            let h = horizon as f64;
            let term = |lag| weight(lag as f64 / h) * autocovariance(centred, lag);
            (autocovariance(centred, 0) + 2.0 * (1..horizon).map(term).sum::<f64>())
                / (n + 1.0 - 2.0 * h + h * (h - 1.0) / n)
        };
        match self {
            Self::Bartlett(horizon) => lagged(horizon, |share| 1.0 - share),
            Self::Rectangular(horizon) => lagged(horizon, |_| 1.0),
            Self::Cosines(terms) => average(&cosine::periodogram(centred, terms)) / n,
            Self::Runs(run) => {
                let sums = centred.chunks(run).map(|run| run.iter().sum::<f64>());
                let runs = sums.len() as f64;
                sums.map(|sum| sum * sum).sum::<f64>() * runs / (runs - 1.0) / (n * n)
            }
        }
    }
}

/// The variance of one series' mean, with every choice that the series settles.
pub(super) struct LongRun {
    form: Form,
    pub(super) standard_error: f64,
    pub(super) horizon: usize,
    pub(super) freedom: usize,
}

impl LongRun {
    /// `None` unless there are two values, or runs, and all are finite.
    pub(super) fn of(values: &[f64], horizon: Horizon) -> Option<Self> {
        let n = values.len();
        if n < 2 || !average(values).is_finite() {
            return None;
        }
        let (centred, unit) = standardised(values);
        let (form, horizon, freedom) = match horizon {
            Horizon::IndependentRuns(run) => {
                (Form::Runs(run.max(1)), run, n.div_ceil(run.max(1)) - 1)
            }
            Horizon::Cosine | Horizon::CosineOfPeriods(_) => {
                let terms = cosine::terms_for(&centred, horizon.dates_per_value());
                (Form::Cosines(terms), n.div_ceil(terms), terms)
            }
            _ => {
                let reach = horizon.of(&centred);
                let is_classical = matches!(horizon, Horizon::Classical(_))
                    && Form::Rectangular(reach).variance(&centred) > 0.0;
                let form = if is_classical {
                    Form::Rectangular
                } else {
                    Form::Bartlett
                };
                (form(reach), reach, n - 1)
            }
        };
        let standard_error = unit * form.variance(&centred).max(0.0).sqrt();
        (freedom > 0 && standard_error.is_finite()).then_some(Self {
            form,
            standard_error,
            horizon,
            freedom,
        })
    }

    pub(super) fn independent(cases: usize, standard_error: f64) -> Self {
        Self {
            form: Form::Bartlett(1),
            standard_error,
            horizon: 1,
            freedom: cases - 1,
        }
    }

    /// The standard error of another series' mean, by the same form.
    pub(super) fn standard_error_of(&self, values: &[f64]) -> f64 {
        let (centred, unit) = standardised(values);
        unit * self.form.variance(&centred).max(0.0).sqrt()
    }

    /// The standard errors on each side of a 95 % interval.
    pub(super) fn critical_value(&self) -> f64 {
        critical_value(self.freedom as f64)
    }
}

/// The value beyond which Student's t makes a two-sided test reject.
pub(super) fn critical_value(freedom: f64) -> f64 {
    Student::new(freedom, 0.0, 1.0)
        .map_or(f64::INFINITY, |student| student.upper_quantile(LEVEL / 2.0))
}

fn autocovariance(centred: &[f64], lag: usize) -> f64 {
    centred
        .iter()
        .zip(centred.iter().skip(lag))
        .map(|(a, b)| a * b)
        .sum::<f64>()
        / centred.len() as f64
}
