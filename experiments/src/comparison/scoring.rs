//! The scores and diagnostics of one forecast of one case.

use std::fmt::Display;

use scores::{Field, Law, Score, ScoreMap};

use super::{Comparison, Issued, Trial};
use crate::score_set::Method;
use crate::study::Block;

/// Some scores by their number, each by location.
pub(crate) type Maps = Vec<(usize, scores::Result<ScoreMap>)>;

impl Comparison {
    /// The maps of the scores that are `wanted`. Point masses are tallied in `block`.
    pub(super) fn maps(
        &self,
        forecast: usize,
        trial: Trial,
        wanted: impl Fn(usize) -> bool,
        mut block: Option<&mut Block>,
    ) -> Maps {
        let (mut scored, mut together) = (Vec::new(), Vec::new());
        for method in [Method::Ensemble, Method::Exact] {
            for (index, score) in self.scores_by(forecast, method).filter(|own| wanted(own.0)) {
                let settled = (trial.settle)(&self.jumps[index]);
                let (issued, observed) = trial.unless(&settled);
                let form = trial.closed_forms.and_then(|forms| forms[index].as_ref());
                let map = match (method, form) {
                    (Method::Ensemble, _) if settled.is_none() => {
                        together.push((index, score));
                        continue;
                    }
                    (Method::Ensemble, _) => issued.ensemble().and_then(|x| score.map(x, observed)),
                    (_, Some(Ok(form))) => form.map(observed),
                    (_, Some(Err(why))) => Err(why.clone()),
                    (_, None) => issued
                        .law()
                        .and_then(|law| score.prepare(law)?.map(observed)),
                };
                if self.may_mix_units
                    && self.properties[index].reads_density
                    && let (Ok(_), Ok(law), Some(block)) = (&map, &issued.law, &mut block)
                {
                    self.tally_masses((index, score), forecast, law, observed, block);
                }
                scored.push((index, map));
            }
        }
        let (indices, sampled): (Vec<_>, Vec<_>) = together.into_iter().unzip();
        let sampled = match &trial.issued.ensemble {
            Ok(ensemble) => Score::map_all(sampled, ensemble, trial.observed),
            Err(error) => sampled.iter().map(|_| Err(error.clone())).collect(),
        };
        indices.into_iter().zip(sampled).chain(scored).collect()
    }

    /// Scores, diagnoses and records one forecast of one case. Some scores may be `known` already.
    pub(super) fn score(
        &self,
        forecast: usize,
        trial: Trial,
        known: Maps,
        block: &mut Block,
    ) -> Vec<Option<ScoreMap>> {
        let is_open = |score| known.iter().all(|own| own.0 != score);
        let mut scored = self.maps(forecast, trial, is_open, Some(block));
        scored.extend(known);
        self.diagnose(forecast, trial, block);
        self.record(forecast, scored, block)
    }

    /// Adds the scores of one forecast of one case to `block`, and returns the map of each that has
    /// a value. A case's row is its forecasts in order, each with its scores in order.
    pub(super) fn record(
        &self,
        forecast: usize,
        scored: Maps,
        block: &mut Block,
    ) -> Vec<Option<ScoreMap>> {
        let mut values = vec![f64::NAN; self.scores.columns()];
        let mut maps = vec![None; self.scores.len()];
        for (index, map) in scored {
            match map.and_then(|map| Ok((self.store(index, &map, &mut values)?, map))) {
                Ok(((), map)) => maps[index] = Some(map),
                Err(why) => self.count_undefined(&self.scores[index].name, forecast, &why, block),
            }
        }
        self.scores.add_up(&mut values);
        block.rows.extend(values);
        maps
    }

    /// Puts a score among a forecast's `values`. A ratio of sums goes there as its two sums.
    fn store(&self, score: usize, map: &ScoreMap, values: &mut [f64]) -> scores::Result<()> {
        let Some(column) = self.scores.denominator_of(score) else {
            return map.mean().map(|mean| values[score] = mean);
        };
        values[column] = map.denominator().unwrap_or(1.0);
        values[score] = if values[column] == 0.0 {
            0.0
        } else {
            values[column] * map.mean()?
        };
        Ok(())
    }

    /// The block of cases of one cell, which are given as the cells of `observed` and of each
    /// forecast's `law`. `None` if anything is undefined, which has to be told case by case.
    pub(crate) fn side_by_side(
        &self,
        observed: &Field,
        law: impl Fn(usize) -> Option<Law>,
    ) -> Option<Block> {
        let (columns, mut block) = (self.scores.columns(), Block::with_totals(self.totals()));
        let width = columns * self.forecasts.len();
        block.rows = vec![f64::NAN; width * observed.values().len()];
        for forecast in 0..self.forecasts.len() {
            let issued = Issued {
                ensemble: Issued::unused(),
                law: Ok(law(forecast)?),
            };
            let law = issued.law().ok()?;
            for (index, score) in self.scores_by(forecast, Method::Exact) {
                let map = score.prepare(law).ok()?.map(observed).ok()?;
                for (row, &value) in block.rows.chunks_exact_mut(width).zip(map.values()) {
                    row[forecast * columns + index] =
                        Some(value).filter(|value| !value.is_nan())?;
                }
                if self.may_mix_units && self.properties[index].reads_density {
                    self.tally_masses((index, score), forecast, law, observed, &mut block);
                }
            }
            let trial = Trial {
                issued: &issued,
                observed,
                closed_forms: None,
                settle: &|_| None,
                group: None,
            };
            self.diagnose(forecast, trial, &mut block);
        }
        self.scores.add_up(&mut block.rows);
        block.counts.is_empty().then_some(block)
    }

    fn diagnose(&self, forecast: usize, trial: Trial, block: &mut Block) {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            let method = self.forecasts[forecast].diagnostic_methods[index];
            let settled = (trial.settle)(&self.jumps[self.scores.len() + index]);
            let (issued, observed) = trial.unless(&settled);
            let start = self.totals_of(forecast, index).start;
            match diagnostic.sums(method, issued, observed) {
                Ok(sums) => block.add(start, diagnostic.in_group(sums, trial.group)),
                Err(why) => self.count_undefined(&diagnostic.about.name, forecast, &why, block),
            }
        }
    }

    fn count_undefined(&self, what: &str, forecast: usize, why: &dyn Display, block: &mut Block) {
        let event = format!(
            "In {{}} of the cases, `{what}` is undefined for `{}`: {why}. They are left out of its mean and of its comparisons.",
            self.name(forecast)
        );
        block.count(|| event, 1);
    }
}
