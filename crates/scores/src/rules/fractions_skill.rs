use std::sync::Arc;

use crate::registry::{Entry, RuleEntry, key};
use crate::transforms::{Indicator, patch_means};
use crate::{Ensemble, Field, Patches, Properties, Result, Rule, ScoreMap, Transformation};

/// One minus the fractions skill score of Roberts and Lean (2008), so that lower is better.
///
/// With f and o the shares of a patch that reach a threshold in the forecast and the observation,
/// it is Σ (f − o)² / Σ (f² + o²) over the patches. An ensemble's f is the mean over its members.
/// The denominator rewards forecasting too much, so the rule is improper.
#[derive(Clone, Copy, Debug)]
pub struct FractionsSkill {
    threshold: f64,
    reached: Indicator,
}

pub(super) const ENTRY: RuleEntry = RuleEntry::improper(Entry::new(
    "fractions-skill",
    "1 − FSS = Σ (f − o)² / Σ (f² + o²), of the shares of each patch ≥ threshold",
    &[key("threshold", "a number")],
    |args| Ok(Arc::new(FractionsSkill::new(args.number("threshold")?)?)),
));

impl FractionsSkill {
    /// For the event of reaching `threshold`.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn new(threshold: f64) -> Result<Self> {
        Ok(Self {
            threshold,
            reached: Indicator::new(threshold)?,
        })
    }

    /// Two fields, held as two members: the share of the forecast's members that reach the threshold,
    /// and whether the observation does.
    fn shares(self, ensemble: &Ensemble, observed: &Field) -> Result<Ensemble> {
        let mut pairs = ensemble.splits_at(self.threshold.next_down());
        let reached = self.reached.apply(&observed.0)?;
        for (pair, &has_reached) in pairs.iter_mut().zip(reached.values()) {
            let [_, reaching] = *pair;
            *pair = [reaching, has_reached];
        }
        Ensemble::new(observed.domain(), 2, pairs.into_flattened())
    }
}

fn ratio(shares: &Ensemble) -> Result<ScoreMap> {
    let (domain, pairs) = (shares.domain(), shares.values().as_chunks().0);
    let squares = pairs.iter().map(|[f, o]| f * f + o * o);
    let denominator = ScoreMap::from_values(domain, squares.collect()).mean()?;
    let errors = pairs.iter().map(|[f, o]| (f - o) * (f - o));
    Ok(ScoreMap::from_values(domain, errors.collect()).over(denominator))
}

impl Rule for FractionsSkill {
    fn title(&self) -> String {
        format!("1 − FSS, threshold {}", self.threshold)
    }

    fn is_proper(&self) -> bool {
        false
    }

    fn is_cellwise(&self) -> bool {
        true
    }

    fn score_ensemble(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        ratio(&self.shares(ensemble, observed)?)
    }

    fn score_patches(
        &self,
        ensemble: &Ensemble,
        observed: &Field,
        patches: &[Patches],
    ) -> Option<Result<Vec<ScoreMap>>> {
        let maps = || {
            let shares = self.shares(ensemble, observed)?;
            let map = |&patches| ratio(&patch_means(&shares, patches)?);
            patches.iter().map(map).collect()
        };
        Some(maps())
    }

    fn properties(&self) -> Properties {
        Properties {
            is_ratio_of_sums: true,
            splits: vec![self.threshold.next_down()],
            ..self.reached.properties()
        }
    }
}
