use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::power::ALPHA;
use crate::error::above_one;
use crate::registry::{Entry, RuleEntry};
use crate::{
    Cost, Domain, Ensemble, Error, Field, Law, Prepared, Properties, Result, Rule, ScoreMap,
};

/// Beyond this ratio of a cell's variance to its variance given the others, few digits are right.
const MAX_INFLATION: f64 = 1e9;

/// Scores of the multivariate normal distribution N(μ, Σ), with density p.
///
/// An ensemble stands for the normal distribution with its mean and covariance (divided by M), and
/// needs more members than cells. Location weights only select the cells.
#[derive(Clone, Copy, Debug)]
pub struct MultivariateNormal(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    DawidSebastiani,
    Log,
    Hyvarinen,
    Quadratic,
    Pseudospherical(f64),
}

pub(super) const DAWID_SEBASTIANI: RuleEntry = Entry::new(
    "multivariate-dawid-sebastiani",
    "ln det Σ + (y − μ)ᵀ Σ⁻¹ (y − μ)",
    &[],
    |_| Ok(Arc::new(MultivariateNormal::dawid_sebastiani())),
);
pub(super) const LOG: RuleEntry =
    Entry::new("multivariate-log", "−ln p(y) of N(μ, Σ)", &[], |_| {
        Ok(Arc::new(MultivariateNormal::log()))
    });
pub(super) const HYVARINEN: RuleEntry = Entry::new(
    "multivariate-hyvarinen",
    "‖Σ⁻¹(y − μ)‖² − 2 tr Σ⁻¹",
    &[],
    |_| Ok(Arc::new(MultivariateNormal::hyvarinen())),
);
pub(super) const QUADRATIC: RuleEntry = Entry::new(
    "multivariate-quadratic",
    "∫p² − 2 p(y) of N(μ, Σ)",
    &[],
    |_| Ok(Arc::new(MultivariateNormal::quadratic())),
);
pub(super) const PSEUDOSPHERICAL: RuleEntry = Entry::new(
    "multivariate-pseudospherical",
    "−(p(y) / ‖p‖_α)^(α − 1) of N(μ, Σ)",
    ALPHA,
    |args| {
        Ok(Arc::new(MultivariateNormal::pseudospherical(
            args.number("alpha")?,
        )?))
    },
);

impl MultivariateNormal {
    /// ln det Σ + (y − μ)ᵀ Σ⁻¹ (y − μ).
    pub fn dawid_sebastiani() -> Self {
        Self(Kind::DawidSebastiani)
    }

    /// −ln p(y).
    pub fn log() -> Self {
        Self(Kind::Log)
    }

    /// ‖Σ⁻¹(y − μ)‖² − 2 tr Σ⁻¹.
    pub fn hyvarinen() -> Self {
        Self(Kind::Hyvarinen)
    }

    /// ∫p² − 2 p(y). Proper when the truth is normal.
    pub fn quadratic() -> Self {
        Self(Kind::Quadratic)
    }

    /// −(p(y) / ‖p‖_α)^(α − 1). Proper when the truth is normal.
    ///
    /// # Errors
    /// Unless `alpha` is finite and above 1.
    pub fn pseudospherical(alpha: f64) -> Result<Self> {
        Ok(Self(Kind::Pseudospherical(above_one("alpha", alpha)?)))
    }

    /// The mean score when the whitened error W(Y − μ) has mean `error` and covariance `spread`.
    /// An observation is the case without spread.
    fn score(
        self,
        normal: &Whitened,
        error: &DVector<f64>,
        spread: Option<&DMatrix<f64>>,
    ) -> Option<f64> {
        let (dimension, w) = (error.len() as f64, &normal.whitening);
        let mahalanobis = error.norm_squared() + spread.map_or(0.0, DMatrix::trace);
        let log_falloff = |power: f64| match spread {
            None => Some(-0.5 * power * mahalanobis),
            Some(spread) => {
                let widened =
                    (spread * power + DMatrix::identity(error.len(), error.len())).cholesky()?;
                let distance = error.dot(&widened.solve(error));
                Some(-0.5 * (log_determinant(&widened.l()) + power * distance))
            }
        };
        let hyvarinen = || {
            let from_spread = spread.map_or(0.0, |spread| w.dot(&(spread * w)));
            w.tr_mul(error).norm_squared() + from_spread - 2.0 * normal.precision_trace
        };
        let terms = Terms {
            dimension,
            log_determinant: normal.log_determinant,
            mahalanobis,
        };
        self.assemble(terms, hyvarinen, log_falloff)
    }

    /// `log_falloff` gives ln E (p(Y) / p(μ))^power.
    fn assemble(
        self,
        Terms {
            dimension,
            log_determinant,
            mahalanobis,
        }: Terms,
        hyvarinen: impl Fn() -> f64,
        log_falloff: impl Fn(f64) -> Option<f64>,
    ) -> Option<f64> {
        let log_peak = -0.5 * (log_determinant + dimension * libm::log(TAU));
        let in_range =
            |logarithm: f64| Some(libm::exp(logarithm)).filter(|value| value.is_normal());
        Some(match self.0 {
            Kind::DawidSebastiani => log_determinant + mahalanobis,
            Kind::Log => 0.5 * mahalanobis - log_peak,
            Kind::Hyvarinen => hyvarinen(),
            Kind::Quadratic => {
                let integral = in_range(log_peak - 0.5 * dimension * libm::log(2.0))?;
                integral - 2.0 * libm::exp(log_peak + log_falloff(1.0)?)
            }
            Kind::Pseudospherical(alpha) => {
                let log_ratio = (log_peak + 0.5 * dimension * libm::log(alpha)) / alpha;
                -in_range((alpha - 1.0) * log_ratio + log_falloff(alpha - 1.0)?)?
            }
        })
    }

    fn score_error(self, normal: &Whitened, error: &DVector<f64>) -> Result<ScoreMap> {
        self.score(normal, &(&normal.whitening * error), None)
            .map(ScoreMap::single)
            .ok_or_else(beyond_range)
    }
}

/// What most of the scores are made of.
struct Terms {
    dimension: f64,
    log_determinant: f64,
    /// The mean square of the whitened error.
    mahalanobis: f64,
}

/// The same rule on each cell of an ensemble alone, which needs no matrix.
#[derive(Debug)]
struct NormalAtEachCell(MultivariateNormal);

impl Rule for NormalAtEachCell {
    fn title(&self) -> String {
        self.0.title()
    }

    fn is_cellwise(&self) -> bool {
        true
    }

    fn score_ensemble(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        self.0
            .check_ensemble(&Domain::scalar(), ensemble.members())?;
        ScoreMap::from_cells(ensemble.domain(), |cell| {
            let (sample, y) = (ensemble.at(cell), observed.values()[cell]);
            let variance = Some(sample.variance())
                .filter(|variance| variance.is_normal())
                .ok_or_else(singular)?;
            let mahalanobis = sample.mean().minus(y).powi(2) / variance;
            let terms = Terms {
                dimension: 1.0,
                log_determinant: libm::log(variance),
                mahalanobis,
            };
            let log_falloff = |power: f64| Some(-0.5 * power * mahalanobis);
            self.0
                .assemble(terms, || (mahalanobis - 2.0) / variance, log_falloff)
                .ok_or_else(beyond_range)
        })
    }
}

fn beyond_range() -> Error {
    Error::undefined(
        "the density is beyond the range of floating-point numbers; score smaller patches, or the multivariate log score",
    )
}

/// A covariance Σ, by the inverse W of its Cholesky factor.
struct Whitened {
    whitening: DMatrix<f64>,
    log_determinant: f64,
    precision_trace: f64,
}

impl Whitened {
    fn new(covariance: DMatrix<f64>) -> Result<Self> {
        let (variances, size) = (covariance.diagonal(), covariance.nrows());
        let factor = covariance.cholesky().ok_or_else(singular)?.unpack();
        let whitening = factor
            .solve_lower_triangular(&DMatrix::identity(size, size))
            .ok_or_else(singular)?;
        let precisions: Vec<_> = whitening
            .column_iter()
            .map(|column| column.norm_squared())
            .collect();
        let mut cells = precisions.iter().zip(&variances);
        if !cells.all(|(precision, variance)| precision * variance < MAX_INFLATION) {
            return Err(singular());
        }
        Ok(Self {
            whitening,
            log_determinant: log_determinant(&factor),
            precision_trace: precisions.iter().sum(),
        })
    }
}

fn log_determinant(factor: &DMatrix<f64>) -> f64 {
    let pivots = factor.diagonal();
    pivots.iter().map(|&pivot| 2.0 * libm::log(pivot)).sum()
}

fn singular() -> Error {
    Error::Singular(
        "the forecast's covariance matrix is singular: some cell is (nearly) determined by the others".into(),
    )
}

fn on_present(domain: &Domain, value: impl Fn(usize) -> f64) -> DVector<f64> {
    DVector::from_vec(domain.present().map(value).collect())
}

fn moments(law: &Law) -> Result<(DVector<f64>, DMatrix<f64>)> {
    let (field, cells) = (law.joint()?, law.domain().present().collect::<Vec<_>>());
    let covariance = DMatrix::from_fn(cells.len(), cells.len(), |i, j| {
        (field.covariance)(cells[i], cells[j])
    });
    let mean = on_present(law.domain(), |cell| field.mean[cell]);
    Ok((mean, covariance))
}

impl Rule for MultivariateNormal {
    fn title(&self) -> String {
        match self.0 {
            Kind::DawidSebastiani => "Multivariate Dawid-Sebastiani score".into(),
            Kind::Log => "Multivariate log score".into(),
            Kind::Hyvarinen => "Multivariate Hyvärinen score".into(),
            Kind::Quadratic => "Multivariate quadratic score".into(),
            Kind::Pseudospherical(alpha) => {
                format!("Multivariate pseudospherical score, α = {alpha}")
            }
        }
    }

    fn is_shift_invariant(&self) -> bool {
        true
    }

    fn check_ensemble(&self, domain: &Domain, members: usize) -> Result<()> {
        match domain.present().count() {
            cells if cells < members => Ok(()),
            cells => Err(Error::Singular(format!(
                "the covariance of {members} members at {cells} locations is singular; \
                 it needs more members than locations, so score smaller patches"
            ))),
        }
    }

    fn score_ensemble(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let domain = observed.domain();
        self.check_ensemble(domain, ensemble.members())?;
        let mut anomalies = DMatrix::zeros(domain.present().count(), ensemble.members());
        for (row, cell) in domain.present().enumerate() {
            let mean = ensemble.at(cell).mean();
            for (column, (x, weight)) in ensemble.at(cell).weighted().enumerate() {
                anomalies[(row, column)] = weight.sqrt() * mean.minus(x);
            }
        }
        let error = on_present(domain, |cell| {
            ensemble.at(cell).mean().minus(observed.values()[cell])
        });
        self.score_error(&Whitened::new(&anomalies * anomalies.transpose())?, &error)
    }

    fn of_one_number(&self) -> Option<Arc<dyn Rule>> {
        Some(Arc::new(NormalAtEachCell(*self)))
    }

    fn check_law(&self, law: &Law) -> Result<()> {
        law.joint().map(drop)
    }

    fn prepare(&self, law: &Law) -> Result<Prepared> {
        let (mean, covariance) = moments(law)?;
        let (rule, normal) = (*self, Whitened::new(covariance)?);
        Ok(Prepared::new(law.domain(), move |y| {
            let error = on_present(y.domain(), |cell| y.values()[cell]) - &mean;
            rule.score_error(&normal, &error)
        }))
    }

    fn expected(&self, forecast: &Law, truth: &Law) -> Option<f64> {
        let ((mean, covariance), (true_mean, true_covariance)) =
            (moments(forecast).ok()?, moments(truth).ok()?);
        let normal = Whitened::new(covariance).ok()?;
        let w = &normal.whitening;
        let spread = w * true_covariance * w.transpose();
        self.score(&normal, &(w * (true_mean - mean)), Some(&spread))
    }

    fn cost(&self, domain: &Domain, members: Option<usize>) -> Cost {
        let cells = domain.cells() as f64;
        let fitting = members.map_or(0.0, |members| cells + members as f64);
        let nanoseconds = 200.0 + 0.25 * cells * cells * (1.0 + fitting);
        Cost::new(nanoseconds, 24.0 * cells * cells)
    }

    fn properties(&self) -> Properties {
        Properties {
            lacks_natural_zero: true,
            // The square of an inverse is the more biased.
            members_per_value: if matches!(self.0, Kind::Hyvarinen) {
                24
            } else {
                12
            },
            needs_normal_truth: matches!(self.0, Kind::Quadratic | Kind::Pseudospherical(_)),
            ..Properties::default()
        }
    }
}
