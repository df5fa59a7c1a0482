//! The arrays that a program holds, as a source of batches.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrays::gaps::{
    Checked, InputValues, Refusal, Roster, Sifted, Standing, Threads, Unchecked, sift_tiles,
};
use arrays::{Options, Precision};
use kernels::CellValues;
use scores::{Domain, Error, ScoreMap};

use super::{Notation, Scorer};
use crate::Fault;
use crate::batch::{
    Batch, Batches, Extent, Grouping, Interpretation, Misfit, Remarks, Rounding, StoredEntry,
    locations_per_batch, observed_field, tile_size,
};
use crate::evaluation::{EvaluatedBatch, Evaluation, Outcome, Panel};

/// How many scores are undefined, by the reason.
pub type Undefined = BTreeMap<String, usize>;

/// How the observations and a forecast are stored. By default, every value is exact.
#[derive(Clone, Debug, Default)]
pub struct Storage {
    /// The precision of the observations.
    pub observed: Precision,
    /// The precision of each of the forecast's values at one location.
    pub forecast: Vec<Precision>,
}

/// Observations and a forecast, at locations that count through one case after another.
pub trait HeldValues: Sync {
    /// The observations and the forecast's values at some `locations`. `None` stops the work.
    fn read(&self, locations: Range<usize>) -> Option<(Vec<f64>, CellValues)>;
}

/// Why the cases cannot be scored.
#[derive(Debug)]
pub enum Flaw {
    /// A value is infinite, or missing where that is an error.
    Value {
        /// Its case.
        case: usize,
        /// Its location in that case.
        cell: usize,
        /// Its place among the forecast's values there, unless it is the observation.
        entry: Option<usize>,
        /// The value.
        value: f64,
    },
    /// The values of this case make no forecast, or none that a score takes.
    Forecast(usize, Error),
    /// The parameters or quantiles at one location make no forecast.
    Parameters {
        /// Its case.
        case: usize,
        /// Its location in that case.
        cell: usize,
        /// What is wrong.
        why: Error,
    },
    /// The reader has stopped the work.
    Stopped,
    /// Anything else.
    Other(Fault),
}

impl From<Fault> for Flaw {
    fn from(fault: Fault) -> Self {
        Self::Other(fault)
    }
}

/// A scorer, with all that the cases of one call share.
pub struct Scoring {
    scorer: Arc<Scorer>,
    /// Of one case.
    domain: Domain,
    /// The forecast's values at one location.
    width: usize,
    rounding: Option<Rounding>,
    /// Only those on missing values matter.
    options: Options,
    member_weights: Option<Vec<f64>>,
    /// Whether a case's row has the numerator of each score, and then the denominators.
    gives_terms: bool,
}

/// The values of one call to [`Scoring::score`].
struct Reading<'a> {
    scoring: &'a Scoring,
    values: &'a dyn HeldValues,
    /// The number of cases in which every member has a gap.
    without_member: AtomicUsize,
}

impl Scoring {
    /// For cases on this `domain`, with `width` values of the forecast at each location.
    pub fn new(
        scorer: Arc<Scorer>,
        domain: Domain,
        width: usize,
        storage: &Storage,
        options: Options,
        member_weights: Option<Vec<f64>>,
    ) -> Self {
        Self {
            rounding: scorer.rounding(storage, width),
            scorer,
            domain,
            width,
            options,
            member_weights,
            gives_terms: false,
        }
    }

    /// Makes each case's row give the terms of a pooled score: first the numerator of each score, and
    /// then each denominator. Unless a score is a ratio of sums, its terms are its value and 1.
    pub fn in_terms(self) -> Self {
        Self {
            gives_terms: true,
            ..self
        }
    }

    /// The number of values in the row of one case.
    pub fn columns(&self) -> usize {
        self.scorer.evaluator.scores.len() * (1 + usize::from(self.gives_terms))
    }

    /// The scorer.
    pub fn scorer(&self) -> &Scorer {
        &self.scorer
    }

    /// The locations of one case.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The number of the forecast's values at one location.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The weights of the members, if they have any.
    pub fn member_weights(&self) -> Option<&[f64]> {
        self.member_weights.as_deref()
    }

    /// How many cases are scored side by side, if each has one location and needs no more.
    pub fn cases_per_batch(&self) -> Option<usize> {
        let is_possible =
            self.domain.cells() == 1 && self.domain.weight(0) > 0.0 && self.scorer.is_pointwise();
        locations_per_batch(self.width).filter(|_| is_possible)
    }

    /// The locations that are read at a time, if a case is read in tiles.
    pub fn tile_size(&self) -> Option<usize> {
        tile_size(self.domain.cells(), self.width).filter(|_| self.scorer.is_pointwise())
    }

    /// Writes each score of one case after another to `out`. Those that are missing or `undefined` stay as they are.
    ///
    /// # Errors
    /// With the flaw of the first case that has one.
    pub fn score(
        &self,
        values: &dyn HeldValues,
        cases: Range<usize>,
        out: &mut [f64],
        undefined: &mut Undefined,
    ) -> Result<(), Flaw> {
        let (first, columns) = (cases.start, self.columns());
        let scores = self.scorer.evaluator.scores.len();
        let reading = Reading {
            scoring: self,
            values,
            without_member: AtomicUsize::new(0),
        };
        Panel::new([&self.scorer.evaluator], None).evaluate(
            &reading,
            cases,
            &mut |outcome, _| match outcome {
                Outcome::Case { case, batches } => {
                    let row = &mut out[(case - first) * columns..][..columns];
                    self.enter_case(&batches, row, undefined)
                        .map_err(|why| Flaw::Forecast(case, why))
                }
                Outcome::SideBySide { cases, batch } => {
                    let rows = &mut out[(cases.start - first) * columns..];
                    if self.gives_terms {
                        for row in rows.chunks_mut(columns).take(cases.len()) {
                            row[scores..].fill(1.0);
                        }
                    }
                    for scored in
                        evaluations(batch.as_slice()).flat_map(|evaluation| &evaluation.scores)
                    {
                        for map in scored.map.iter() {
                            for (case, &score) in map.values().iter().enumerate() {
                                let out = &mut rows[case * columns + scored.index];
                                *out = if map.domain().weight(case) > 0.0 {
                                    score
                                } else {
                                    *out
                                };
                            }
                        }
                    }
                    Ok(())
                }
            },
        )?;
        if let cases @ 1.. = reading.without_member.into_inner() {
            *undefined
                .entry("no member has a value at every location".into())
                .or_default() += cases * scores;
        }
        Ok(())
    }

    fn enter_case(
        &self,
        batches: &[EvaluatedBatch],
        row: &mut [f64],
        undefined: &mut Undefined,
    ) -> scores::Result<()> {
        let Some(first) = evaluations(batches).next() else {
            return Ok(());
        };
        // Gaps may leave too few members for a score that suits the forecast.
        let has_gaps = self.scorer.takes_members() && first.members.complete < self.width;
        let (scores, denominators) = row.split_at_mut(self.scorer.evaluator.scores.len());
        for (score, out) in scores.iter_mut().enumerate() {
            let maps = evaluations(batches).filter_map(|evaluation| evaluation.map(score));
            let entered = match denominators.get_mut(score) {
                Some(denominator) => {
                    ScoreMap::terms_of_parts(maps).map(|terms| [*out, *denominator] = terms)
                }
                None => ScoreMap::mean_of_parts(maps).map(|mean| *out = mean),
            };
            match entered {
                Ok(()) => {}
                Err(why) if has_gaps || matches!(why, Error::Undefined(_) | Error::Singular(_)) => {
                    *undefined.entry(why.to_string()).or_default() += 1;
                }
                Err(why) => return Err(why),
            }
        }
        Ok(())
    }
}

fn evaluations(batches: &[EvaluatedBatch]) -> impl Iterator<Item = &Evaluation> + Clone {
    batches
        .iter()
        .flat_map(|batch| batch.forecasts.iter().flatten())
}

impl Scorer {
    fn rounding(&self, storage: &Storage, width: usize) -> Option<Rounding> {
        let Notation::Family(recipe, places) = &self.notation else {
            // Members may be left out, so their places do not tell their precisions.
            let rounded = storage
                .forecast
                .iter()
                .find(|precision| !precision.is_exact());
            let entry = StoredEntry {
                precision: rounded.copied().unwrap_or_default(),
                can_tie: true,
            };
            return Rounding::new(storage.observed, vec![entry]);
        };
        let entry = |place: usize| StoredEntry {
            precision: storage.forecast.get(place).copied().unwrap_or_default(),
            can_tie: (0..places.len())
                .any(|number| places[number] == place && recipe.is_edge(number)),
        };
        let rounding = Rounding::new(storage.observed, (0..width).map(entry).collect())?;
        Some(rounding.of_distribution(Vec::new(), false))
    }
}

impl Reading<'_> {
    fn read(&self, locations: Range<usize>) -> Result<Checked<'_>, Flaw> {
        let Scoring {
            scorer,
            domain,
            options,
            ..
        } = self.scoring;
        let (observed, forecast) = self.values.read(locations.clone()).ok_or(Flaw::Stopped)?;
        let input = |values, holds_parameters| InputValues {
            values,
            holds_parameters,
            is_baseline: false,
        };
        let standing = |cell| {
            if domain.weight(cell) > 0.0 {
                Standing::Scored
            } else {
                Standing::Masked
            }
        };
        let first_cell = locations.start % domain.cells();
        let unchecked = Unchecked {
            inputs: vec![
                input(CellValues::new(1, observed), false),
                input(forecast, !scorer.takes_members()),
            ],
            standings: match domain.cells() {
                1 => vec![standing(0); locations.len()],
                _ => (first_cell..first_cell + locations.len())
                    .map(standing)
                    .collect(),
            },
            are_stations: false,
        };
        unchecked.check(options).map_err(
            |Refusal {
                 input,
                 location,
                 entry,
                 value,
             }| Flaw::Value {
                case: (locations.start + location) / domain.cells(),
                cell: (locations.start + location) % domain.cells(),
                entry: (input > 0).then_some(entry),
                value,
            },
        )
    }

    fn batch(
        &self,
        case: usize,
        extent: Extent,
        domain: &Domain,
        sifted: Sifted,
    ) -> Result<Option<Batch<'_>>, Flaw> {
        let (scoring, flaw) = (self.scoring, |why| Flaw::Forecast(case, why));
        let Some(observed) = observed_field(domain, sifted.observed).map_err(flaw)? else {
            return Ok(None);
        };
        let interpretation = Interpretation {
            parametrisation: (!scoring.scorer.takes_members()).then_some(&scoring.scorer.notation),
            member_weights: scoring.member_weights(),
            rounding: scoring.rounding.as_ref(),
            takes_parts: true,
        };
        let forecasts = sifted.forecasts.into_iter().zip(&sifted.rosters);
        let forecasts =
            forecasts.map(|(input, roster)| interpretation.forecast(input, roster, &observed));
        let forecasts = forecasts.collect::<Result<_, _>>().map_err(
            |Misfit { location, why }| match &extent {
                Extent::Cases(_) => Flaw::Parameters {
                    case: case + location,
                    cell: 0,
                    why,
                },
                Extent::Tile(run) => Flaw::Parameters {
                    case,
                    cell: run.start + location,
                    why,
                },
                _ => Flaw::Parameters {
                    case,
                    cell: location,
                    why,
                },
            },
        )?;
        Ok(Some(Batch {
            case,
            extent,
            observed,
            forecasts,
            groups: Grouping::Same(None),
        }))
    }

    fn count_without_member(&self, rosters: &[Roster]) {
        let has_no_member = rosters.iter().any(Roster::has_no_member);
        self.without_member
            .fetch_add(usize::from(has_no_member), Ordering::Relaxed);
    }
}

impl Batches for Reading<'_> {
    type Error = Flaw;

    fn cases_per_batch(&self) -> Option<usize> {
        self.scoring.cases_per_batch()
    }

    fn side_by_side(&self, cases: Range<usize>) -> Result<(Option<Batch<'_>>, Remarks), Flaw> {
        let (sites, sifted) = (
            Domain::sites(cases.len()).map_err(Fault::from)?,
            self.read(cases.clone())?.sift_each(),
        );
        let batch = self.batch(
            cases.start,
            Extent::Cases(vec![0; cases.len()]),
            &sites,
            sifted,
        )?;
        Ok((batch, Remarks::default()))
    }

    fn map_case<T: Send>(
        &self,
        case: usize,
        visit: impl Fn(Batch) -> Result<T, Flaw> + Sync,
    ) -> Result<(Vec<T>, Remarks), Flaw> {
        let (domain, first) = (&self.scoring.domain, case * self.scoring.domain.cells());
        let Some(size) = self.scoring.tile_size() else {
            let sifted = self.read(first..first + domain.cells())?.sift_case();
            self.count_without_member(&sifted.rosters);
            let batch = self.batch(case, Extent::Whole, domain, sifted)?;
            return Ok((
                batch.into_iter().map(visit).collect::<Result<_, _>>()?,
                Remarks::default(),
            ));
        };
        let run = |tile: usize| tile * size..domain.cells().min((tile + 1) * size);
        let read = |tile| self.read(first + run(tile).start..first + run(tile).end);
        let visit_tile = |tile, sifted| {
            let weights = run(tile).map(|cell| domain.weight(cell)).collect();
            let sites =
                Domain::sites(run(tile).len()).and_then(|sites| sites.with_weights(weights));
            let batch = self.batch(
                case,
                Extent::Tile(run(tile)),
                &sites.map_err(Fault::from)?,
                sifted,
            )?;
            batch.map(&visit).transpose()
        };
        let (visited, rosters) = sift_tiles(
            domain.cells().div_ceil(size),
            Threads::Own,
            read,
            visit_tile,
        )?;
        self.count_without_member(&rosters);
        Ok((visited.into_iter().flatten().collect(), Remarks::default()))
    }
}

impl std::fmt::Debug for Scoring {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Scoring").field(&self.scorer).finish()
    }
}
