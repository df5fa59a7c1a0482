//! The scores and diagnostics of one forecast of one case.

use std::fmt::Display;

use scores::{Score, ScoreMap};

use super::{Comparison, Trial};
use crate::score_set::Method;
use crate::study::Block;

impl Comparison {
    /// Adds one forecast of one case to `block`, and returns the map of each score that has a value.
    /// A case's row is its forecasts in order, each with its scores in order.
    pub(super) fn score(
        &self,
        forecast: usize,
        trial: Trial,
        block: &mut Block,
    ) -> Vec<Option<ScoreMap>> {
        let (mut scored, mut together) = (Vec::new(), Vec::new());
        for method in [Method::Ensemble, Method::Exact] {
            for (index, score) in self.scores_by(forecast, method) {
                let settled = (trial.settle)(&self.jumps[index]);
                let (issued, observed) = settled
                    .as_ref()
                    .map_or((trial.issued, trial.observed), |(x, y)| (x, y));
                let map = match (
                    method,
                    trial.closed_forms.and_then(|forms| forms[index].as_ref()),
                ) {
                    (Method::Ensemble, _) if settled.is_none() => {
                        together.push((index, score));
                        continue;
                    }
                    (Method::Ensemble, _) => issued.ensemble().and_then(|x| score.map(x, observed)),
                    (_, Some(form)) => {
                        (form.as_ref().map_err(Clone::clone)).and_then(|form| form.map(observed))
                    }
                    (_, None) => issued
                        .law()
                        .and_then(|law| score.prepare(law)?.map(observed)),
                };
                if let (true, Ok(_), Ok(law)) = (
                    self.may_mix_units && self.properties[index].reads_density,
                    &map,
                    &issued.law,
                ) {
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
        let (mut values, mut maps) = (
            vec![f64::NAN; self.scores.len()],
            vec![None; self.scores.len()],
        );
        for (index, map) in indices.into_iter().zip(sampled).chain(scored) {
            match map.and_then(|map| Ok((map.mean()?, map))) {
                Ok((value, map)) => (values[index], maps[index]) = (value, Some(map)),
                Err(why) => block.count(
                    || self.undefined(&self.scores.scores[index].name, forecast, &why),
                    1,
                ),
            }
        }
        self.scores.add_up(&mut values);
        block.rows.extend(values);
        self.diagnose(forecast, trial, block);
        maps
    }

    fn diagnose(&self, forecast: usize, trial: Trial, block: &mut Block) {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            let method = self.forecasts[forecast].diagnostic_methods[index];
            let totals = &mut block.totals[self.totals_of(forecast, index)];
            let settled = (trial.settle)(&self.jumps[self.scores.len() + index]);
            let (issued, observed) = settled
                .as_ref()
                .map_or((trial.issued, trial.observed), |(x, y)| (x, y));
            if let Err(why) = diagnostic.add(totals, method, issued, observed) {
                block.count(|| self.undefined(&diagnostic.about.name, forecast, &why), 1);
            }
        }
    }

    fn undefined(&self, what: &str, forecast: usize, why: &dyn Display) -> String {
        format!(
            "In {{}} of the cases, `{what}` is undefined for `{}`: {why}. They are left out of its mean and of its comparisons.",
            self.name(forecast)
        )
    }
}
