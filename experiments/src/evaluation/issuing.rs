//! A forecast on its way to the scores: drawn, reordered, weighted and dressed.

use rand_chacha::ChaCha8Rng;
use scores::{Domain, Ensemble, Error, Field, Law};

use super::{Evaluator, Reorder, Treatment};
use crate::batch::{Batch, Extent, Given, Grouping, Representation};
use crate::fault::{Fault, Result};
use crate::stream::Purpose;

/// Other observations, for the Schaake shuffle.
pub(crate) trait Past: Sync {
    /// As `values[cell * members + member]`, for the `forecast` of that name.
    fn template(
        &self,
        case: usize,
        forecast: &str,
        cells: usize,
        members: usize,
    ) -> Result<Vec<f64>>;
}

/// What the forecasts of one batch share.
#[derive(Clone, Copy)]
pub(crate) struct Occasion<'a> {
    pub(super) case: usize,
    pub(super) extent: &'a Extent,
    pub(super) observed: &'a Field,
    pub(super) groups: &'a Grouping,
    /// Per forecast, what it gave, if another is reordered like it.
    templates: &'a [Option<Given<'a>>],
    past: Option<&'a dyn Past>,
}

impl<'a> Occasion<'a> {
    pub(crate) fn new(
        batch: &'a Batch,
        templates: &'a [Option<Given<'a>>],
        past: Option<&'a dyn Past>,
    ) -> Self {
        Self {
            case: batch.case,
            extent: &batch.extent,
            observed: &batch.observed,
            groups: &batch.groups,
            templates,
            past,
        }
    }

    /// The same with other observations, which are of some of its locations or have been settled.
    pub(super) fn with(self, observed: &'a Field, groups: &'a Grouping) -> Self {
        Self {
            observed,
            groups,
            ..self
        }
    }
}

/// A forecast as it is scored: each form that it has, or why it lacks it.
pub(crate) struct Issued {
    pub(crate) ensemble: scores::Result<Ensemble>,
    pub(crate) law: scores::Result<Law>,
}

impl Issued {
    /// In place of a form that no score asks for.
    pub(crate) fn unused<T>() -> scores::Result<T> {
        Err(Error::Unsupported(
            "the forecast was not made in this form, since no score needs it".into(),
        ))
    }

    pub(super) fn undefined(why: Error) -> Self {
        Self {
            ensemble: Err(why.clone()),
            law: Err(why),
        }
    }

    pub(super) fn law(&self) -> scores::Result<&Law> {
        self.law.as_ref().map_err(Clone::clone)
    }

    pub(super) fn ensemble(&self) -> scores::Result<&Ensemble> {
        self.ensemble.as_ref().map_err(Clone::clone)
    }
}

fn undefined<T>(why: &str) -> scores::Result<T> {
    Err(Error::Undefined(why.into()))
}

fn ensemble_of(domain: &Domain, members: usize, values: Vec<f64>) -> scores::Result<Ensemble> {
    Ensemble::new(domain, members, values).or_else(|_| undefined("a member is too large a number"))
}

impl Evaluator {
    fn stream(&self, purpose: Purpose, occasion: Occasion) -> ChaCha8Rng {
        self.seed.stream(purpose, &self.name, occasion.case)
    }

    /// The forms that the scores need. Members that are drawn go into the `buffer`.
    pub(super) fn issue(
        &self,
        mut given: Given,
        occasion: Occasion,
        buffer: Vec<f64>,
    ) -> Result<Issued> {
        let widths = given.widths.take();
        let law = match &given.representation {
            Representation::Members(_) => Issued::unused(),
            Representation::Parameters { law, .. } => Ok(law.clone()),
            Representation::Law(law) | Representation::Simulated { law, .. } => law.clone(),
        };
        let ensemble = match self.needs_members() {
            true => self.reordered(given, occasion, buffer)?,
            false => Issued::unused(),
        };
        let jitter = self
            .jitters()
            .then(|| self.stream(Purpose::Dressing, occasion));
        Ok(self.treatment.issue(ensemble, law, widths, jitter))
    }

    /// The members after every treatment, whether or not a score needs them.
    pub(crate) fn treated(
        &self,
        mut given: Given,
        occasion: Occasion,
    ) -> Result<scores::Result<Ensemble>> {
        let widths = given.widths.take();
        let members = self.reordered(given, occasion, Vec::new())?;
        let jitter = Some(self.stream(Purpose::Dressing, occasion));
        Ok(self
            .treatment
            .issue(members, Issued::unused(), widths, jitter)
            .ensemble)
    }

    /// The members after any reordering, and before any dressing.
    ///
    /// The outer error stops the run. The inner one leaves the case undefined.
    pub(crate) fn reordered(
        &self,
        given: Given,
        occasion: Occasion,
        mut buffer: Vec<f64>,
    ) -> Result<scores::Result<Ensemble>> {
        let (domain, asked) = (occasion.observed.domain(), self.members.unwrap_or(1));
        let of_law = |law: &Law| {
            let template = self.template(occasion).and_then(Given::ensemble);
            let count = template.map_or(asked, Ensemble::members);
            self.rearranged(
                self.treatment.reorder.unwrap_or(Reorder::Random),
                count,
                quantiles(law, count)?,
                occasion,
            )
        };
        let members = match (given.representation, self.treatment.reorder) {
            (Representation::Members(ensemble), None) => Ok(ensemble),
            (Representation::Members(ensemble), Some(reorder)) => self.rearranged(
                reorder,
                ensemble.members(),
                ensemble.into_values(),
                occasion,
            )?,
            (Representation::Simulated { draw, .. }, reorder) => {
                draw(asked, &mut buffer)?;
                match reorder {
                    Some(reorder) => self.rearranged(reorder, asked, buffer, occasion)?,
                    None => ensemble_of(domain, asked, buffer),
                }
            }
            (Representation::Parameters { law, .. }, _) => of_law(&law)?,
            (Representation::Law(law), _) => of_law(&law.map_err(Fault::data)?)?,
        };
        Ok(match (members, given.weights) {
            (Ok(members), Some(weights)) => {
                let count = members.members().min(weights.len());
                members.with_weights(&weights[..count])
            }
            (members, _) => members,
        })
    }

    /// The forecast that this one is reordered like.
    fn template<'a>(&self, occasion: Occasion<'a>) -> Option<&'a Given<'a>> {
        match self.treatment.reorder {
            Some(Reorder::Like(other)) => occasion.templates[other].as_ref(),
            _ => None,
        }
    }

    fn rearranged(
        &self,
        reorder: Reorder,
        count: usize,
        mut values: Vec<f64>,
        occasion: Occasion,
    ) -> Result<scores::Result<Ensemble>> {
        let domain = occasion.observed.domain();
        let like = self
            .template(occasion)
            .map(|template| &template.representation);
        let mut template = match (reorder, like) {
            (Reorder::Random, _) => None,
            (Reorder::Schaake, _) => {
                let past = occasion
                    .past
                    .ok_or_else(|| Fault::data("there are no other dates to shuffle by"))?;
                Some(past.template(occasion.case, &self.name, domain.cells(), count)?)
            }
            (Reorder::Like(_), Some(Representation::Members(other))) => {
                Some(other.values().to_vec())
            }
            (Reorder::Like(_), Some(Representation::Simulated { draw, .. })) => {
                let mut drawn = Vec::new();
                draw(count, &mut drawn).map(|()| Some(drawn))?
            }
            (Reorder::Like(_), _) => {
                return Ok(undefined("gaps leave the template without a member"));
            }
        };
        // Absent locations may hold NaN, which has no rank.
        let all = values.iter_mut().chain(template.iter_mut().flatten());
        all.filter(|value| value.is_nan())
            .for_each(|value| *value = 0.0);
        let rng = self.stream(Purpose::Reordering, occasion);
        Ok(
            match Treatment::rearrange(&mut values, template.as_deref(), count, rng) {
                Ok(()) => ensemble_of(domain, count, values),
                Err(_) => {
                    undefined("the forecast and its template have different numbers of members")
                }
            },
        )
    }
}

/// The quantiles at levels i / (M + 1), as members.
fn quantiles(law: &Law, members: usize) -> Result<Vec<f64>> {
    let mut values = vec![0.0; law.domain().cells() * members];
    for cell in law.domain().present() {
        for (member, value) in values[cell * members..][..members].iter_mut().enumerate() {
            let level = (member + 1) as f64 / (members + 1) as f64;
            let quantile = law.with_margin(cell, |margin| margin.quantile(level))?;
            *value = quantile.value();
        }
    }
    Ok(values)
}
