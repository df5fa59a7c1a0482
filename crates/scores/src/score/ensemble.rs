//! Scoring ensembles.

use std::any::TypeId;
use std::borrow::Cow;

use super::{Score, Steps, apply, apply_to_field, live_centres, reduce, require_locations};
use crate::{Domain, Ensemble, Field, Patches, Result, ScoreMap};

impl Score {
    /// Scores an ensemble.
    ///
    /// # Errors
    /// As for [`map`](Self::map), and if the map has no [`mean`](ScoreMap::mean).
    pub fn evaluate(&self, ensemble: &Ensemble, observed: &Field) -> Result<f64> {
        self.map(ensemble, observed)?.mean()
    }

    /// Says why ensembles of this shape cannot be scored, without scoring one.
    ///
    /// # Errors
    /// If a patch or a transformation does not fit, or the rule needs more members or a density.
    pub fn check_ensemble(&self, domain: &Domain, members: usize) -> Result<()> {
        self.rule
            .check_ensemble(&self.scored_domain(domain)?, members)
    }

    /// The score at each cell or patch.
    ///
    /// # Errors
    /// If the two have different locations, [`check_ensemble`](Self::check_ensemble) fails, or the
    /// score is undefined for these values.
    pub fn map(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        ensemble.domain().check_same(observed.domain())?;
        require_locations(observed.domain())?;
        if let Some(flat) = self.unroll(observed.domain())? {
            return self.map(&flat.of(ensemble), &Field(flat.of(&observed.0)));
        }
        // On a grid with weights, a patch weighs as much as all its cells.
        let patches = self
            .patches
            .filter(|_| observed.domain().weights().is_some());
        let whole = patches.map_or(1.0, |patches| patches.area() as f64);
        Ok(self
            .map_flat(ensemble, observed)?
            .counting_absent_as_zero(whole))
    }

    /// The map on a grid whose patches do not go round.
    fn map_flat(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let (pointwise, steps) = self.split_steps();
        let mut ensemble = apply(pointwise, ensemble)?;
        let mut observed = match pointwise {
            [] => Cow::Borrowed(observed),
            _ => Cow::Owned(apply_to_field(pointwise, observed)?),
        };
        if self.rule.is_shift_invariant()
            && !steps.is_empty()
            && steps.iter().all(|step| step.is_linear())
        {
            // Measured from one member, a large offset costs no digits in the sums.
            let origin = ensemble.member(0);
            ensemble = Cow::Owned(ensemble.rescaled(&origin, |_| 1.0));
            observed = Cow::Owned(Field(observed.0.rescaled(&origin, |_| 1.0)));
        }
        let Some(patches) = self.patches else {
            return self.score_whole(steps, &ensemble, &observed);
        };
        if self.reduces_patches(observed.domain())? {
            let observed = Field(reduce(steps, patches, &observed.0)?);
            return self.score_whole(&[], &reduce(steps, patches, &ensemble)?, &observed);
        }
        if steps.is_empty()
            && let Some(maps) = self.rule.score_patches(&ensemble, &observed, &[patches])
            && let Some(map) = maps?.pop()
        {
            return Ok(map);
        }
        ScoreMap::from_cells(&live_centres(steps, patches, observed.domain())?, |index| {
            let patch = patches.cut(observed.domain(), index);
            self.score_whole(steps, &patch.of(&ensemble), &Field(patch.of(&observed.0)))?
                .mean()
        })
    }

    /// The maps of several scores, which share the sorted members, and the work of one rule's patch sizes.
    /// Each has the same bits as it has alone.
    pub fn map_all<'a>(
        scores: impl IntoIterator<Item = &'a Self>,
        ensemble: &Ensemble,
        observed: &Field,
    ) -> Vec<Result<ScoreMap>> {
        let scores: Vec<_> = scores.into_iter().collect();
        let sorts =
            |score: &&Self| score.steps.is_empty() && score.rule.properties().reads_quantiles;
        if scores.iter().any(sorts) {
            ensemble.sorted();
        }
        let mut maps = vec![None; scores.len()];
        let is_matched = ensemble.domain().check_same(observed.domain()).is_ok();
        let shareable = |score: &&Self| score.shareable(observed.domain()).filter(|_| is_matched);
        let shared: Vec<_> = scores.iter().map(shareable).collect();
        for (first, own) in shared.iter().enumerate() {
            let (Some((identity, _)), None) = (own, &maps[first]) else {
                continue;
            };
            let same_rule = |index: usize| {
                let (other, patches) = shared[index].as_ref()?;
                (other == identity).then_some((index, *patches))
            };
            let (group, patches): (Vec<_>, Vec<_>) =
                (first..scores.len()).filter_map(same_rule).unzip();
            let rule = &scores[first].rule;
            if let Some(Ok(results)) = rule.score_patches(ensemble, observed, &patches) {
                for (index, map) in group.into_iter().zip(results) {
                    maps[index] = Some(map);
                }
            }
        }
        let alone = |score: &Self| score.map(ensemble, observed);
        maps.into_iter()
            .zip(scores)
            .map(|(map, score)| map.map_or_else(|| alone(score), Ok))
            .collect()
    }

    /// The identity of the rule and the patches, if the rule sees the patches untransformed.
    fn shareable(&self, domain: &Domain) -> Option<((TypeId, Vec<u64>), Patches)> {
        let patches = self.patches.filter(|_| {
            self.steps.is_empty() && !self.rule.is_cellwise() && domain.wrap().is_none()
        })?;
        (!patches.centres(domain).ok()?.is_vacant()).then_some((self.rule.identity()?, patches))
    }

    fn score_whole(
        &self,
        steps: &Steps,
        ensemble: &Ensemble,
        observed: &Field,
    ) -> Result<ScoreMap> {
        let observed = match steps {
            [] => observed,
            _ => &apply_to_field(steps, observed)?,
        };
        require_locations(observed.domain())?;
        self.rule
            .score_ensemble(&*apply(steps, ensemble)?, observed)
    }
}
