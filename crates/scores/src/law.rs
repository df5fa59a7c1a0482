//! Forecasts known by their distribution rather than by members.

use std::fmt;
use std::sync::Arc;

use distributions::mixture::NormalMixture;
use distributions::{Distribution, Normal};
use kernels::CellValues;

use crate::error::finite;
use crate::{Domain, Ensemble, Error, Gaussian, Margin, Quantiles, Result, SmallMixture, Weight};

type Covariance = Arc<dyn Fn(usize, usize) -> f64 + Send + Sync>;

/// What is known of the distribution of a field. Which closed forms exist depends on how much.
///
/// ```
/// use scores::{Compose, Domain, Field, Law, rules::SquaredError};
///
/// let sites = Domain::sites(2)?;
/// let law = Law::from_normals(&sites, &[0.0, 5.0], &[1.0, 2.0])?;
/// let observed = Field::new(&sites, vec![1.0, 2.0])?;
/// assert_eq!(SquaredError::default().evaluate_exact(&law, &observed)?, 5.0);
/// # Ok::<(), scores::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Law {
    domain: Domain,
    knowledge: Knowledge,
}

#[derive(Clone, Debug)]
enum Knowledge {
    Joint(GaussianField),
    /// The same margin everywhere.
    Stationary(OwnedMargin),
    /// Normal margins with spread, which are common enough to be kept without an allocation each.
    Normals(Arc<Vec<Gaussian>>),
    /// So are mixtures of this many normals.
    Mixtures(usize, Arc<Vec<[f64; 3]>>),
    /// `None` at absent cells.
    Margins(Arc<Vec<Option<OwnedMargin>>>),
}

#[derive(Clone, Debug)]
pub(crate) enum OwnedMargin {
    Distribution(Arc<dyn Distribution>),
    Quantiles(Arc<Quantiles>),
    Mean(f64),
    Chained(Arc<dyn Distribution>, Weight),
}

impl OwnedMargin {
    pub(crate) fn of(distribution: impl Distribution + 'static) -> Self {
        Self::Distribution(Arc::new(distribution))
    }

    pub(crate) fn view(&self) -> Margin<'_> {
        match self {
            Self::Distribution(distribution) => Margin::Distribution(distribution),
            Self::Quantiles(quantiles) => Margin::Quantiles(quantiles),
            Self::Mean(mean) => Margin::Mean(*mean),
            Self::Chained(inner, weight) => Margin::Chained(inner, *weight),
        }
    }
}

/// The covariance is a function, so that no cells x cells matrix is ever stored.
#[derive(Clone)]
pub(crate) struct GaussianField {
    pub(crate) mean: Arc<[f64]>,
    pub(crate) covariance: Covariance,
}

impl GaussianField {
    /// The mean and standard deviation of Σ coefficient · X(cell).
    pub(crate) fn combination(&self, terms: &[(usize, f64)]) -> (f64, f64) {
        let mean = terms.iter().map(|&(cell, a)| a * self.mean[cell]).sum();
        (mean, self.cross_covariance(terms, terms).max(0.0).sqrt())
    }

    /// E|Σ coefficient · X(cell)|^p.
    pub(crate) fn abs_moment(&self, terms: &[(usize, f64)], p: f64) -> f64 {
        let (mean, sd) = self.combination(terms);
        distributions::special::normal_abs_moment(mean, sd, p)
    }

    fn cross_covariance(&self, left: &[(usize, f64)], right: &[(usize, f64)]) -> f64 {
        let with = |i| {
            right
                .iter()
                .map(|&(j, b)| b * (self.covariance)(i, j))
                .sum::<f64>()
        };
        left.iter().map(|&(i, a)| a * with(i)).sum()
    }
}

impl fmt::Debug for GaussianField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GaussianField")
            .field("mean", &self.mean)
            .finish_non_exhaustive()
    }
}

impl Law {
    /// A Gaussian field, by its mean at each cell and the covariance of two cells.
    ///
    /// # Errors
    /// Unless there is one mean for each cell, finite where that is present.
    pub fn gaussian(
        domain: &Domain,
        mean: Vec<f64>,
        covariance: impl Fn(usize, usize) -> f64 + Send + Sync + 'static,
    ) -> Result<Self> {
        domain.check_length("means", mean.len())?;
        domain
            .present()
            .try_for_each(|cell| finite("mean", mean[cell]).map(drop))?;
        let field = GaussianField {
            mean: mean.into(),
            covariance: Arc::new(covariance),
        };
        Ok(Self {
            domain: domain.clone(),
            knowledge: Knowledge::Joint(field),
        })
    }

    /// The same distribution at every cell, with unknown dependence.
    pub fn stationary(domain: &Domain, margin: Arc<dyn Distribution>) -> Self {
        let knowledge = Knowledge::Stationary(OwnedMargin::Distribution(margin));
        Self {
            domain: domain.clone(),
            knowledge,
        }
    }

    /// The distribution of a single number.
    pub fn scalar(distribution: impl Distribution + 'static) -> Self {
        Self::stationary(&Domain::scalar(), Arc::new(distribution))
    }

    /// A distribution for each cell that is present, with unknown dependence.
    ///
    /// # Errors
    /// With the first error of `margin`.
    pub fn from_margins<E>(
        domain: &Domain,
        mut margin: impl FnMut(usize) -> Result<Arc<dyn Distribution>, E>,
    ) -> Result<Self, E> {
        Self::from_cells(domain, |cell| margin(cell).map(OwnedMargin::Distribution))
    }

    /// A normal distribution for each cell that is present, by its mean and sd, with unknown
    /// dependence. For many cells it is much faster than [`from_margins`](Self::from_margins).
    ///
    /// # Errors
    /// Unless each cell has a mean and an sd, which where it is present are finite, the sd at least 0.
    pub fn from_normals(domain: &Domain, means: &[f64], sds: &[f64]) -> Result<Self> {
        domain.check_length("means", means.len())?;
        domain.check_length("sds", sds.len())?;
        let normals = means.iter().zip(sds);
        Self::of_normals(
            domain,
            normals.map(|(&mean, &sd)| Gaussian { mean, sd }).collect(),
        )
    }

    /// A normal distribution for each cell, whose mean and sd have these `places` among its `values`.
    ///
    /// # Errors
    /// As for [`from_normals`](Self::from_normals).
    ///
    /// # Panics
    /// If a cell has no value at one of the places.
    #[doc(hidden)]
    pub fn from_stored_normals(
        domain: &Domain,
        values: &CellValues,
        places: [usize; 2],
    ) -> Result<Self> {
        domain.check_length("means", values.cells())?;
        let normal = |cell: &[f64]| Gaussian {
            mean: cell[places[0]],
            sd: cell[places[1]],
        };
        let cells = values.by_cell().chunks_exact(values.width());
        Self::of_normals(domain, cells.map(normal).collect())
    }

    fn of_normals(domain: &Domain, normals: Vec<Gaussian>) -> Result<Self> {
        let is_usual =
            |f: &Gaussian| (f.mean.abs() < f64::INFINITY) & (f.sd < f64::INFINITY) & (f.sd > 0.0);
        // A first pass without a branch is much faster, and the only one unless cells are absent.
        let are_all_usual = normals.iter().fold(true, |all, f| all & is_usual(f));
        if !are_all_usual && !domain.present().all(|cell| is_usual(&normals[cell])) {
            return Self::from_cells(domain, |cell| {
                let Gaussian { mean, sd } = normals[cell];
                Ok(OwnedMargin::of(Normal::new(mean, sd)?))
            });
        }
        Ok(Self {
            domain: domain.clone(),
            knowledge: Knowledge::Normals(Arc::new(normals)),
        })
    }

    /// A mixture of a few normals for each cell, with unknown dependence. `components` has the weight,
    /// mean and sd of as many for one cell after another; only the ratios of a cell's weights matter.
    /// Its CRPS and log score are much faster than those of [`from_margins`](Self::from_margins).
    ///
    /// # Errors
    /// If the components do not make a mixture at each cell that is present.
    pub fn from_mixtures(domain: &Domain, mut components: Vec<[f64; 3]>) -> Result<Self> {
        let size = components.len().div_ceil(domain.cells()).max(1);
        domain.check_length("mixtures", components.len() / size)?;
        for (cell, own) in components.chunks_exact_mut(size).enumerate() {
            let total: f64 = own.iter().map(|component| component[0]).sum();
            let is_usual = |&[weight, mean, sd]: &[f64; 3]| {
                weight >= 0.0 && mean.abs() < 1e100 && (1e-100..1e100).contains(&sd)
            };
            if domain.weight(cell) > 0.0 && !(total.is_normal() && own.iter().all(is_usual)) {
                let at = |cell: usize| {
                    SmallMixture(&components[cell * size..][..size])
                        .to_distribution()
                        .map(OwnedMargin::of)
                };
                return Self::from_cells(domain, at);
            }
            own.iter_mut().for_each(|component| component[0] /= total);
        }
        Ok(Self {
            domain: domain.clone(),
            knowledge: Knowledge::Mixtures(size, Arc::new(components)),
        })
    }

    /// Quantiles for each cell that is present.
    ///
    /// # Errors
    /// With the first error of `quantiles`.
    pub fn from_quantiles<E>(
        domain: &Domain,
        mut quantiles: impl FnMut(usize) -> Result<Quantiles, E>,
    ) -> Result<Self, E> {
        Self::from_cells(domain, |cell| {
            Ok(OwnedMargin::Quantiles(Arc::new(quantiles(cell)?)))
        })
    }

    /// An ensemble with a normal kernel on each member, whose sd is `width(cell)`.
    ///
    /// # Errors
    /// If a width is not finite and above 0.
    pub fn dressed(ensemble: &Ensemble, width: impl Fn(usize) -> f64) -> Result<Self> {
        Self::from_cells(ensemble.domain(), |cell| {
            let sample = ensemble.at(cell);
            Ok(OwnedMargin::of(NormalMixture::dress(
                sample.values(),
                sample.weights(),
                width(cell),
            )?))
        })
    }

    /// A field of which only the expectation at each cell is known.
    ///
    /// # Errors
    /// With the first error of `mean`.
    pub fn from_means(domain: &Domain, mut mean: impl FnMut(usize) -> Result<f64>) -> Result<Self> {
        Self::from_cells(domain, |cell| mean(cell).map(OwnedMargin::Mean))
    }

    /// The locations.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// Calls `read` with the forecast at a cell that is present.
    ///
    /// # Errors
    /// If the law has no margin of its own at that cell, or `read` fails.
    pub fn with_margin<T>(&self, cell: usize, read: impl FnOnce(Margin) -> Result<T>) -> Result<T> {
        read(self.margin(cell)?.view())
    }

    pub(crate) fn from_cells<E>(
        domain: &Domain,
        mut margin: impl FnMut(usize) -> Result<OwnedMargin, E>,
    ) -> Result<Self, E> {
        let mut margins = vec![None; domain.cells()];
        for cell in domain.present() {
            margins[cell] = Some(margin(cell)?);
        }
        Ok(Self {
            domain: domain.clone(),
            knowledge: Knowledge::Margins(Arc::new(margins)),
        })
    }

    pub(crate) fn margin(&self, cell: usize) -> Result<OwnedMargin> {
        let margin = match &self.knowledge {
            _ if cell >= self.domain.cells() => None,
            Knowledge::Joint(field) => {
                let (mean, sd) = field.combination(&[(cell, 1.0)]);
                Some(OwnedMargin::of(Normal::new(mean, sd)?))
            }
            Knowledge::Stationary(margin) => Some(margin.clone()),
            Knowledge::Normals(normals) => Some(OwnedMargin::of(Normal::new(
                normals[cell].mean,
                normals[cell].sd,
            )?)),
            Knowledge::Mixtures(size, all) => Some(OwnedMargin::of(
                SmallMixture(&all[cell * size..][..*size]).to_distribution()?,
            )),
            Knowledge::Margins(margins) => margins[cell].clone(),
        };
        margin.ok_or_else(|| Error::Shape(format!("there is no forecast at location {}", cell + 1)))
    }

    pub(crate) fn is_stationary(&self) -> bool {
        matches!(self.knowledge, Knowledge::Stationary(_))
    }

    pub(crate) fn normals(&self) -> Option<Arc<Vec<Gaussian>>> {
        match &self.knowledge {
            Knowledge::Normals(normals) => Some(normals.clone()),
            _ => None,
        }
    }

    pub(crate) fn mixtures(&self) -> Option<(usize, Arc<Vec<[f64; 3]>>)> {
        match &self.knowledge {
            Knowledge::Mixtures(size, components) => Some((*size, components.clone())),
            _ => None,
        }
    }

    pub(crate) fn joint(&self) -> Result<&GaussianField> {
        match &self.knowledge {
            Knowledge::Joint(field) => Ok(field),
            _ => Err(Error::no_closed_form()),
        }
    }

    /// The law of a function applied cell by cell, given what it does to one margin.
    pub(crate) fn map_margins(&self, map: impl Fn(Margin) -> Result<OwnedMargin>) -> Result<Self> {
        match &self.knowledge {
            Knowledge::Stationary(margin) => Ok(Self {
                domain: self.domain.clone(),
                knowledge: Knowledge::Stationary(map(margin.view())?),
            }),
            _ => Self::from_cells(&self.domain, |cell| self.with_margin(cell, &map)),
        }
    }

    /// The given cells, which make up `domain`.
    pub(crate) fn select(&self, domain: Domain, cells: &[usize]) -> Self {
        let knowledge = match &self.knowledge {
            Knowledge::Joint(field) => {
                let mean = cells.iter().map(|&cell| field.mean[cell]).collect();
                let (cells, covariance) = (cells.to_vec(), field.covariance.clone());
                let covariance = Arc::new(move |i: usize, j: usize| covariance(cells[i], cells[j]));
                Knowledge::Joint(GaussianField { mean, covariance })
            }
            Knowledge::Stationary(_) => self.knowledge.clone(),
            Knowledge::Normals(normals) => {
                Knowledge::Normals(Arc::new(cells.iter().map(|&cell| normals[cell]).collect()))
            }
            Knowledge::Mixtures(size, all) => {
                let chosen = cells.iter().flat_map(|cell| &all[cell * size..][..*size]);
                Knowledge::Mixtures(*size, Arc::new(chosen.copied().collect()))
            }
            Knowledge::Margins(margins) => Knowledge::Margins(Arc::new(
                cells.iter().map(|&cell| margins[cell].clone()).collect(),
            )),
        };
        Self { domain, knowledge }
    }

    /// The law of Σ coefficient · X(cell): Gaussian if the field is, else known by its mean.
    pub(crate) fn combine(&self, terms: Vec<(usize, f64)>) -> Result<Self> {
        if let [(cell, 1.0)] = terms[..] {
            return Ok(self.select(Domain::scalar(), &[cell]));
        }
        let term_mean = |&(cell, a): &(usize, f64)| match &self.knowledge {
            Knowledge::Joint(field) => Ok(a * field.mean[cell]),
            _ => self.with_margin(cell, |margin| Ok(a * margin.mean()?.value())),
        };
        let mean = terms.iter().map(term_mean).sum::<Result<f64>>()?;
        match self.joint().cloned() {
            Ok(field) => Self::gaussian(&Domain::scalar(), vec![mean], move |_, _| {
                field.cross_covariance(&terms, &terms)
            }),
            Err(_) => Self::from_means(&Domain::scalar(), |_| Ok(mean)),
        }
    }
}
