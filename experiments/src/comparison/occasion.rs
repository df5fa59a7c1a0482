//! The forecasts of one case on their way to the scores: drawn, reordered and dressed.

use rand_chacha::ChaCha8Rng;
use scores::{Ensemble, Error, Field, Law};

use super::{Comparison, Diagnostic, Issued, Jumps, Reorder, Treatment, Trial};
use crate::fault::{Fault, Result};
use crate::source::{Forecast, Source, Values};
use crate::stream::Purpose;

/// What the forecasts of one case share.
pub(super) struct Occasion<'a> {
    comparison: &'a Comparison,
    pub(super) source: &'a dyn Source,
    pub(super) case: usize,
    pub(super) observed: &'a Field,
    /// Per forecast, its members as they were given, if another is reordered like them.
    templates: Vec<Option<Values<'a>>>,
}

impl<'a> Occasion<'a> {
    pub(super) fn new(
        comparison: &'a Comparison,
        source: &'a dyn Source,
        case: usize,
        observed: &'a Field,
    ) -> Self {
        Self {
            comparison,
            source,
            case,
            observed,
            templates: Vec::new(),
        }
    }

    /// Keeps those of the `given` forecasts that are templates.
    pub(super) fn among(mut self, given: &[Forecast<'a>]) -> Self {
        self.templates = vec![None; given.len()];
        for forecast in &self.comparison.forecasts {
            if let Some(Reorder::Like(other)) = forecast.treatment.reorder
                && self.templates[other].is_none()
            {
                self.templates[other] = given[other].members.clone();
            }
        }
        self
    }

    /// Issues a forecast, whose members take over the `buffer` for a while.
    pub(super) fn with_trial<T>(
        &self,
        index: usize,
        mut given: Forecast,
        buffer: &mut Vec<f64>,
        score: impl FnOnce(Trial) -> T,
    ) -> Result<T> {
        let (closed_forms, settle) = (given.closed_forms.take(), given.settle.take());
        let settle = |jumps: &Jumps| {
            let (given, observed) = settle.as_ref()?(jumps)?;
            Some((self.issue(index, given, Vec::new()).ok()?, observed))
        };
        let issued = self.issue(index, given, std::mem::take(buffer))?;
        let diagnostics = &self.comparison.diagnostics;
        let is_grouped = diagnostics.iter().any(Diagnostic::goes_by_group);
        let keys = is_grouped.then(|| self.source.keys(self.case));
        let scored = score(Trial {
            issued: &issued,
            observed: self.observed,
            closed_forms: closed_forms.as_deref(),
            settle: &settle,
            group: keys.and_then(|keys| keys.group),
        });
        *buffer = issued.ensemble.map_or(Vec::new(), Ensemble::into_values);
        Ok(scored)
    }

    pub(super) fn stream(&self, purpose: Purpose, forecast: usize) -> ChaCha8Rng {
        let name = self.comparison.name(forecast);
        self.comparison.seed.stream(purpose, name, self.case)
    }

    fn issue(&self, index: usize, mut given: Forecast, buffer: Vec<f64>) -> Result<Issued> {
        let forecast = &self.comparison.forecasts[index];
        let ensemble = match forecast.needs_members() {
            true => self.ensemble(index, &mut given, buffer)?,
            false => Issued::unused(),
        };
        let jitter = forecast
            .jitters()
            .then(|| self.stream(Purpose::Dressing, index));
        Ok(forecast.treatment.issue(ensemble, given.law, jitter))
    }

    /// The members after any reordering. The outer error stops the run; the inner leaves the case
    /// undefined.
    pub(super) fn ensemble(
        &self,
        index: usize,
        given: &mut Forecast,
        mut buffer: Vec<f64>,
    ) -> Result<scores::Result<Ensemble>> {
        let undefined = |why: &str| Ok(Err(Error::Undefined(why.into())));
        let forecast = &self.comparison.forecasts[index];
        let (asked, mut reorder) = (forecast.members.unwrap_or(1), forecast.treatment.reorder);
        let like = match reorder {
            Some(Reorder::Like(other)) => self.templates[other].as_ref(),
            _ => None,
        };
        let (count, mut values) = match given.members.take() {
            Some(Values::Stored { count: 0, .. }) => {
                return undefined("no member has a value at every location");
            }
            Some(Values::Stored { count, values }) => (count, values),
            Some(Values::Drawn(draw)) => draw(asked, &mut buffer).map(|()| (asked, buffer))?,
            None => {
                let count = like.and_then(Values::count).unwrap_or(asked);
                let law = given.law.as_ref().map_err(Fault::data)?;
                reorder = reorder.or(Some(Reorder::Random));
                (count, quantiles(law, count)?)
            }
        };
        if let Some(reorder) = reorder {
            let mut template = match (reorder, like) {
                (Reorder::Schaake, _) => Some(self.climatology(index, count)?),
                (_, Some(Values::Stored { values, .. })) => Some(values.clone()),
                (_, Some(Values::Drawn(draw))) => {
                    let mut drawn = Vec::new();
                    draw(count, &mut drawn).map(|()| Some(drawn))?
                }
                (_, None) => None,
            };
            // Absent locations may hold NaN, which has no rank.
            let all = values.iter_mut().chain(template.iter_mut().flatten());
            all.filter(|value| value.is_nan())
                .for_each(|value| *value = 0.0);
            let rng = self.stream(Purpose::Reordering, index);
            if Treatment::rearrange(&mut values, template.as_deref(), count, rng).is_err() {
                return undefined(
                    "the forecast and its template have different numbers of members",
                );
            }
        }
        let ensemble = Ensemble::new(self.observed.domain(), count, values);
        match (ensemble, &given.weights) {
            (Ok(all), Some(weights)) => Ok(all.with_weights(&weights[..count.min(weights.len())])),
            (Ok(all), None) => Ok(Ok(all)),
            (Err(Error::Shape(why)), _) => {
                let (label, name) = (self.source.label(self.case), &forecast.about.name);
                Err(Fault::data(format!("case {label}, `{name}`: {why}")))
            }
            (Err(_), _) => undefined("a member is too large a number"),
        }
    }

    fn climatology(&self, forecast: usize, members: usize) -> Result<Vec<f64>> {
        let (source, name) = (self.source, self.comparison.name(forecast));
        if let Some(given) = source.climatology(self.case, name, members) {
            return Ok(given);
        }
        let history = self.comparison.history(source);
        history.template(source, self.case, [self.observed.domain().cells(), members])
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
