//! Scoring NumPy's arrays: the arguments of a call, and what its cases share.

mod flaw;
mod sample;
mod threads;

use std::ops::Range;
use std::sync::Arc;

use arrays::conventions::precision;
use arrays::{Missing, Options};
use experiments::{Config, Scoring, Storage, Undefined};
use kernels::CellValues;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scores::Domain;

use self::sample::Questions;
use crate::errors::{guarded, invalid, of_error, of_fault};
use crate::gather::{Borrowed, View};
use crate::spec;

#[pyclass(frozen, module = "scorelab._core")]
pub(crate) struct Scorer(Arc<experiments::Scorer>);

/// The keywords of `score` that are not part of the config.
#[derive(FromPyObject)]
struct Settings<'py>(
    String,
    Option<Vec<f64>>,
    Option<PyReadonlyArray1<'py, f64>>,
    Option<Vec<[f64; 2]>>,
    Option<usize>,
    Option<usize>,
    bool,
);

type Evaluated<'py> = (Bound<'py, PyArray1<f64>>, Undefined, Vec<String>);

#[pymethods]
impl Scorer {
    #[new]
    fn new(config: &Bound<PyDict>) -> PyResult<Self> {
        guarded(|| {
            let config = Config::parse("score.toml", &spec::document(config)?).map_err(of_error)?;
            Ok(Self(Arc::new(
                experiments::Scorer::new(&config).map_err(of_fault)?,
            )))
        })
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.names()
    }

    #[getter]
    fn is_listed(&self) -> bool {
        self.0.is_listed()
    }

    /// The scores, flat, with what was undefined and the warnings about the values.
    ///
    /// `are_single` says which arrays the user holds in single precision. `shape` is that of the
    /// cases, that of a field, and the first case's index in the user's arrays.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        are_single: Vec<bool>,
        shape: [Vec<usize>; 3],
        settings: Settings,
        questions: Questions,
    ) -> PyResult<Evaluated<'py>> {
        guarded(|| {
            let Settings(
                missing,
                member_weights,
                location_weights,
                coordinates,
                wrap,
                threads,
                is_pooled,
            ) = settings;
            let [cases, field, origin] = shape;
            let borrowed = arrays
                .iter()
                .map(Borrowed::new)
                .collect::<PyResult<Vec<_>>>()?;
            let views = Vec::from_iter(borrowed.iter().map(Borrowed::view));
            let locations = [&cases[..], &field].concat();
            let mut forecast = views
                .iter()
                .map(|view| view.spread(&locations))
                .collect::<PyResult<Vec<_>>>()?;
            let observed = forecast.remove(0);
            let width = forecast.iter().map(View::width).sum();
            let weights = location_weights.map(|weights| weights.as_array().to_vec());
            let domain = domain(&field, weights, coordinates, wrap).map_err(invalid)?;
            let cost = self.0.cost(&domain, width).map_err(of_fault)?;
            let (options, storage) = (options(&missing)?, storage(&views, &are_single));
            self.check_members(width, member_weights.as_deref())?;
            let cost = cost + (width * domain.cells()) as f64;
            let scoring = Scoring::new(
                self.0.clone(),
                domain,
                width,
                &storage,
                options,
                member_weights,
            );
            let job = Job {
                cost,
                scoring: Arc::new(if is_pooled {
                    scoring.in_terms()
                } else {
                    scoring
                }),
                observed,
                forecast,
                cases,
                origin,
            };
            let ((scores, undefined), warnings) =
                py.detach(|| PyResult::Ok((job.run(threads)?, job.screen(&questions)?)))?;
            Ok((PyArray1::from_vec(py, scores), undefined, warnings))
        })
    }
}

impl Scorer {
    fn check_members(&self, width: usize, weights: Option<&[f64]>) -> PyResult<()> {
        match weights {
            _ if width == 0 => Err(invalid("the forecast has no member")),
            Some(weights) if weights.len() != width || !self.0.takes_members() => {
                Err(invalid(format!(
                    "`member_weights` has {} entries, but needs one for each member of an ensemble",
                    weights.len()
                )))
            }
            _ => Ok(()),
        }
    }
}

/// `missing` means what that key of a data study does.
fn options(missing: &str) -> PyResult<Options> {
    let mut options = Options::default();
    (options.missing, options.keeps_gapped_members) = match missing {
        "error" => (Missing::Error, false),
        "omit" => (Missing::Omit, false),
        "skip" => (Missing::Omit, true),
        _ => {
            return Err(invalid(format!(
                "`missing` is {missing:?}, but must be \"error\", \"omit\" or \"skip\""
            )));
        }
    };
    Ok(options)
}

/// The first of the `views` holds the observations.
fn storage(views: &[View], are_single: &[bool]) -> Storage {
    if !are_single.contains(&true) {
        return Storage::default();
    }
    let mut precisions = (views.iter().zip(are_single))
        .flat_map(|(view, &is_single)| std::iter::repeat_n(precision(is_single), view.width()));
    Storage {
        observed: precisions.next().unwrap_or_default(),
        forecast: precisions.collect(),
    }
}

fn domain(
    field: &[usize],
    weights: Option<Vec<f64>>,
    coordinates: Option<Vec<[f64; 2]>>,
    wrap: Option<usize>,
) -> scores::Result<Domain> {
    let misfit = |why: &str| scores::Error::Shape(why.into());
    let mut domain = match (field, coordinates) {
        ([], None) => Domain::scalar(),
        (&[sites], None) => Domain::sites(sites)?,
        (&[sites], Some(points)) if points.len() == sites => Domain::sites_in_plane(&points)?,
        (&[nx, ny], None) => Domain::grid(nx, ny)?,
        (_, Some(_)) => {
            return Err(misfit(
                "`coordinates` needs a `field` of one axis, and an x and a y for each of its sites",
            ));
        }
        _ => return Err(misfit("`field` has at most two axes; stack the others")),
    };
    if let Some(weights) = weights {
        domain = domain.with_weights(weights)?;
    }
    wrap.map_or(Ok(domain.clone()), |axis| domain.wrapping(axis, 0))
}

struct Job<'a> {
    scoring: Arc<Scoring>,
    observed: View<'a>,
    forecast: Vec<View<'a>>,
    cases: Vec<usize>,
    /// The index of the first case in the user's arrays.
    origin: Vec<usize>,
    /// Of one case, in nanoseconds.
    cost: f64,
}

impl Job<'_> {
    /// The observations and the forecast's values at some `locations`, which count through the cases.
    fn read(&self, locations: Range<usize>) -> PyResult<(Vec<f64>, CellValues)> {
        let mut observed = vec![0.0; locations.len()];
        self.observed.read(locations.clone(), &mut observed);
        // Only scores of single locations gain by rows, and only those are read in batches.
        let is_batched = self
            .scoring
            .tile_size()
            .or(self.scoring.cases_per_batch())
            .is_some();
        if let ([only], true) = (&self.forecast[..], is_batched)
            && let Some(rows) = only.rows(locations.clone())
        {
            return Ok((observed, rows.into()));
        }
        let (mut values, len) = (
            Vec::new(),
            locations.len().saturating_mul(self.scoring.width()),
        );
        values
            .try_reserve_exact(len)
            .map_err(|_| PyMemoryError::new_err("one case does not fit in memory"))?;
        values.resize(len, 0.0);
        self.read_forecast(locations, &mut values);
        Ok((observed, CellValues::new(self.scoring.width(), values)))
    }

    fn read_forecast(&self, cells: Range<usize>, values: &mut [f64]) {
        let width = self.scoring.width();
        if let [only] = &self.forecast[..] {
            only.read(cells, values);
        } else {
            let mut start = 0;
            for view in &self.forecast {
                let mut own = vec![0.0; cells.len() * view.width()];
                view.read(cells.clone(), &mut own);
                for (k, place) in (start..start + view.width()).enumerate() {
                    let column = own.iter().skip(k).step_by(view.width());
                    let places = values.iter_mut().skip(place).step_by(width);
                    places.zip(column).for_each(|(out, &value)| *out = value);
                }
                start += view.width();
            }
        }
    }
}
