//! From the cases of any source to rows of scores: reorder, dress, score.

use std::collections::BTreeMap;
use std::ops::Range;

use scores::{Domain, Ensemble, Error, Field, Law, ScoreMap};

use super::scoring::Maps;
use super::{Comparison, Diagnostic, History, Issued, Jumps, Reorder, Treatment, Trial};
use crate::fault::{Fault, Result};
use crate::source::{Case, Forecast, Part, Source, Values};
use crate::stream::Purpose;
use crate::study::Block;

/// One case's scores by location.
pub(crate) struct Scored {
    /// By forecast and score.
    pub(crate) maps: Vec<Vec<Option<ScoreMap>>>,
    /// Where the case's locations lie among the study's, if it does not have all of them.
    pub(crate) cells: Option<Vec<usize>>,
}

/// Each with its forecast's name.
type Ensembles = Vec<(String, Ensemble)>;

/// Adds a case to a study's own totals.
type Watch<'a> = &'a dyn Fn(Scored, &mut [f64]);

/// What the forecasts of one case share.
struct Occasion<'a> {
    source: &'a dyn Source,
    case: usize,
    domain: &'a Domain,
    /// Per forecast, its members as they were given, if another is reordered like them.
    templates: Vec<Option<Values<'a>>>,
}

impl Comparison {
    /// The block's totals are the comparison's, and then the study's `own_totals`.
    pub(crate) fn compute(
        &self,
        source: &dyn Source,
        cases: Range<usize>,
        own_totals: usize,
        watch: Option<Watch>,
    ) -> Result<Block> {
        self.compute_from(
            (source, &|case| source.case(case)),
            cases,
            own_totals,
            watch,
        )
    }

    /// The same, with another way to `read` the source's cases.
    pub(crate) fn compute_from<'a>(
        &self,
        (source, read): (&'a dyn Source, &dyn Fn(usize) -> Result<Case<'a>>),
        cases: Range<usize>,
        own_totals: usize,
        watch: Option<Watch>,
    ) -> Result<Block> {
        let (mut block, mut buffer) = (Block::with_totals(self.totals() + own_totals), Vec::new());
        for case in cases {
            let Case {
                observed,
                forecasts,
                cells,
                remarks,
            } = read(case)?;
            block.join(remarks);
            let Some(observed) = &observed else {
                block
                    .rows
                    .extend(vec![f64::NAN; self.forecasts.len() * self.scores.columns()]);
                continue;
            };
            let occasion = self.occasion(source, case, observed.domain(), &forecasts);
            let mut maps = Vec::new();
            for (index, mut given) in forecasts.into_iter().enumerate() {
                let own = if given.is_absent {
                    block.rows.extend(vec![f64::NAN; self.scores.columns()]);
                    vec![None; self.scores.len()]
                } else {
                    self.tally_members(index, &given, &mut block);
                    let known = match given.scored.take() {
                        Some(known) => {
                            given.members = Some(Values::Stored {
                                count: 0,
                                values: Vec::new(),
                            });
                            known
                        }
                        None => {
                            self.score_parts(index, std::mem::take(&mut given.parts), &occasion)?
                        }
                    };
                    self.with_trial((index, given), observed, &occasion, &mut buffer, |trial| {
                        self.score(index, trial, known, &mut block)
                    })?
                };
                maps.extend(watch.map(|_| own));
            }
            if let Some(watch) = watch {
                watch(Scored { maps, cells }, &mut block.totals[self.totals()..]);
            }
        }
        Ok(block)
    }

    /// Issues a forecast, whose members take over the `buffer` for a while.
    fn with_trial<T>(
        &self,
        (index, mut given): (usize, Forecast),
        observed: &Field,
        occasion: &Occasion,
        buffer: &mut Vec<f64>,
        score: impl FnOnce(Trial) -> T,
    ) -> Result<T> {
        let (closed_forms, settle) = (given.closed_forms.take(), given.settle.take());
        let settle = |jumps: &Jumps| {
            let (given, observed) = settle.as_ref()?(jumps)?;
            Some((
                self.issue(index, given, occasion, Vec::new()).ok()?,
                observed,
            ))
        };
        let issued = self.issue(index, given, occasion, std::mem::take(buffer))?;
        let is_grouped = self.diagnostics.iter().any(Diagnostic::goes_by_group);
        let group = is_grouped
            .then(|| occasion.source.keys(occasion.case).group)
            .flatten();
        let scored = score(Trial {
            issued: &issued,
            observed,
            closed_forms: closed_forms.as_deref(),
            settle: &settle,
            group,
        });
        *buffer = issued
            .ensemble
            .map(Ensemble::into_values)
            .unwrap_or_default();
        Ok(scored)
    }

    /// The scores of some locations of a case. The `buffer` gets the forecast's members back.
    pub(crate) fn score_part(
        &self,
        (source, case): (&dyn Source, usize),
        forecast: (usize, Forecast),
        observed: &Field,
        buffer: &mut Vec<f64>,
    ) -> Result<Maps> {
        let (index, occasion) = (
            forecast.0,
            self.occasion(source, case, observed.domain(), &[]),
        );
        self.with_trial(forecast, observed, &occasion, buffer, |trial| {
            self.maps(index, trial, |_| true, None)
        })
    }

    /// The scores of one number, each location by the members that it has. None without `parts`.
    fn score_parts(&self, index: usize, parts: Vec<Part>, whole: &Occasion) -> Result<Maps> {
        let mut all = BTreeMap::<usize, scores::Result<Vec<f64>>>::new();
        for Part {
            cells,
            observed,
            forecast,
        } in parts
        {
            let occasion = Occasion {
                domain: observed.domain(),
                templates: Vec::new(),
                ..*whole
            };
            let score = |trial: Trial| {
                self.maps(index, trial, |score| self.keeps_gapped_members(score), None)
            };
            for (score, map) in self.with_trial(
                (index, forecast),
                &observed,
                &occasion,
                &mut Vec::new(),
                score,
            )? {
                let own = all
                    .entry(score)
                    .or_insert_with(|| Ok(vec![0.0; whole.domain.cells()]));
                match (map, own.as_mut()) {
                    (Ok(map), Ok(values)) => cells
                        .iter()
                        .zip(map.values())
                        .for_each(|(&cell, &value)| values[cell] = value),
                    (Err(why), _) => *own = Err(why),
                    (Ok(_), Err(_)) => {}
                }
            }
        }
        let map = |values: Vec<f64>| ScoreMap::from_cells(whole.domain, |cell| Ok(values[cell]));
        Ok(all
            .into_iter()
            .map(|(score, values)| (score, values.and_then(map)))
            .collect())
    }

    fn occasion<'a>(
        &self,
        source: &'a dyn Source,
        case: usize,
        domain: &'a Domain,
        given: &[Forecast<'a>],
    ) -> Occasion<'a> {
        let mut templates = vec![None; given.len()];
        for forecast in &self.forecasts {
            if let Some(Reorder::Like(other)) = forecast.treatment.reorder
                && templates[other].is_none()
            {
                templates[other] = given[other].members.clone();
            }
        }
        Occasion {
            source,
            case,
            domain,
            templates,
        }
    }

    /// A forecast's members in one case, after any reordering and before any dressing.
    pub(crate) fn reordered(
        &self,
        source: &dyn Source,
        case: usize,
        forecast: usize,
    ) -> Result<scores::Result<Ensemble>> {
        let Case {
            observed: Some(observed),
            forecasts,
            ..
        } = source.case(case)?
        else {
            return Ok(Issued::unused());
        };
        let occasion = self.occasion(source, case, observed.domain(), &forecasts);
        self.ensemble(
            forecast,
            &mut forecasts[forecast].clone(),
            &occasion,
            Vec::new(),
        )
    }

    /// A case's observation, and the ensembles as the scores would see them.
    pub(crate) fn ensembles(
        &self,
        source: &dyn Source,
        case: usize,
    ) -> Result<Option<(Field, Ensembles)>> {
        let Case {
            observed: Some(observed),
            forecasts,
            ..
        } = source.case(case)?
        else {
            return Ok(None);
        };
        let (occasion, mut all) = (
            self.occasion(source, case, observed.domain(), &forecasts),
            Vec::new(),
        );
        for (index, (mut given, forecast)) in forecasts.into_iter().zip(&self.forecasts).enumerate()
        {
            if forecast.members.is_some() && !given.is_absent {
                let members = self.ensemble(index, &mut given, &occasion, Vec::new())?;
                let jitter = self.seed.stream(Purpose::Dressing, self.name(index), case);
                let issued = forecast.treatment.issue(members, given.law, Some(jitter));
                all.extend(
                    issued
                        .ensemble
                        .map(|members| (self.name(index).to_owned(), members)),
                );
            }
        }
        Ok(Some((observed.clone(), all)))
    }

    fn issue(
        &self,
        index: usize,
        mut given: Forecast,
        occasion: &Occasion,
        buffer: Vec<f64>,
    ) -> Result<Issued> {
        let forecast = &self.forecasts[index];
        let ensemble = match forecast.needs_members() {
            true => self.ensemble(index, &mut given, occasion, buffer)?,
            false => Issued::unused(),
        };

        let jitter = forecast.jitters().then(|| {
            self.seed
                .stream(Purpose::Dressing, self.name(index), occasion.case)
        });
        Ok(forecast.treatment.issue(ensemble, given.law, jitter))
    }

    /// The outer error stops the run; the inner leaves the case undefined.
    fn ensemble(
        &self,
        index: usize,
        given: &mut Forecast,
        occasion: &Occasion,
        mut buffer: Vec<f64>,
    ) -> Result<scores::Result<Ensemble>> {
        let (forecast, domain) = (&self.forecasts[index], occasion.domain);
        let (asked, mut reorder) = (forecast.members.unwrap_or(1), forecast.treatment.reorder);
        let like = match reorder {
            Some(Reorder::Like(other)) => occasion.templates[other].as_ref(),
            _ => None,
        };
        let (count, mut values) = match (given.members.take(), like) {
            (Some(Values::Stored { count: 0, .. }), _) => {
                return Ok(Err(Error::Undefined(
                    "no member has a value at every location".into(),
                )));
            }
            (Some(Values::Stored { count, values }), _) => (count, values),
            (Some(Values::Drawn(draw)), _) => draw(asked, &mut buffer).map(|()| (asked, buffer))?,
            (None, like) => {
                let count = if let Some(Values::Stored { count, .. }) = like {
                    *count
                } else {
                    asked
                };
                reorder = reorder.or(Some(Reorder::Random));
                (
                    count,
                    quantiles(given.law.as_ref().map_err(Fault::data)?, count)?,
                )
            }
        };
        if let Some(reorder) = reorder {
            let mut template = match (reorder, like) {
                (Reorder::Schaake, _) => Some(self.climatology(index, count, occasion)?),
                (_, Some(Values::Stored { values, .. })) => Some(values.clone()),
                (_, Some(Values::Drawn(draw))) => {
                    let mut drawn = Vec::new();
                    draw(count, &mut drawn).map(|()| Some(drawn))?
                }
                (_, None) => None,
            };
            // Absent locations may hold NaN, which has no rank.
            values
                .iter_mut()
                .chain(template.iter_mut().flatten())
                .filter(|value| value.is_nan())
                .for_each(|value| *value = 0.0);
            let rng = self
                .seed
                .stream(Purpose::Reordering, self.name(index), occasion.case);
            if let Err(why) = Treatment::rearrange(&mut values, template.as_deref(), count, rng) {
                return Ok(Err(why));
            }
        }
        let ensemble = match Ensemble::new(domain, count, values) {
            Err(Error::Shape(why)) => {
                return Err(Fault::data(format!(
                    "case {}, `{}`: {why}",
                    occasion.source.label(occasion.case),
                    self.name(index)
                )));
            }
            ensemble => {
                ensemble.map_err(|_| Error::Undefined("a member is too large a number".into()))
            }
        };
        Ok(match &given.weights {
            Some(weights) => {
                ensemble.and_then(|all| all.with_weights(&weights[..count.min(weights.len())]))
            }
            None => ensemble,
        })
    }

    fn history(&self, source: &dyn Source) -> &History {
        self.history.get_or_init(|| History::new(source))
    }

    fn climatology(
        &self,
        forecast: usize,
        members: usize,
        occasion: &Occasion,
    ) -> Result<Vec<f64>> {
        let Occasion {
            source,
            case,
            domain,
            ..
        } = *occasion;
        let given = source.climatology(case, self.name(forecast), members);
        given.map_or_else(
            || {
                self.history(source)
                    .template(source, case, [domain.cells(), members])
            },
            Ok,
        )
    }

    /// Checks that `source` has the dates that every Schaake shuffle needs.
    pub(crate) fn check_dates(&self, source: &dyn Source) -> Result<()> {
        for forecast in self
            .forecasts
            .iter()
            .filter(|own| own.treatment.reorder == Some(Reorder::Schaake))
        {
            let (own, dates) = (forecast.members.unwrap_or(0), self.history(source).dates());
            if own >= dates && source.climatology(0, &forecast.about.name, own).is_none() {
                return Err(forecast.node.at("reorder").fault(format!(
                    "{own} members need as many other dates, but there are {dates} in all"
                )));
            }
        }
        Ok(())
    }
}

/// The quantiles at levels i / (M + 1), as members.
fn quantiles(law: &Law, members: usize) -> Result<Vec<f64>> {
    let mut values = vec![0.0; law.domain().cells() * members];
    for cell in law.domain().present() {
        for (member, value) in values[cell * members..][..members].iter_mut().enumerate() {
            let level = (member + 1) as f64 / (members + 1) as f64;
            *value = law
                .with_margin(cell, |margin| margin.quantile(level))?
                .value();
        }
    }
    Ok(values)
}
