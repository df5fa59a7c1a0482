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

    /// The share of the members that reach the threshold, at each cell.
    fn chances(self, ensemble: &Ensemble) -> Result<Field> {
        let splits = ensemble.splits_at(self.threshold.next_down());
        Field::new(
            ensemble.domain(),
            splits.into_iter().map(|[_, above]| above).collect(),
        )
    }
}

fn ratio(forecast: &Ensemble, observed: &Ensemble) -> Result<ScoreMap> {
    let (f, o) = (forecast.values(), observed.values());
    let over_cells = |term: fn(f64, f64) -> f64| {
        ScoreMap::from_cells(observed.domain(), |cell| Ok(term(f[cell], o[cell])))
    };
    Ok(over_cells(|f, o| (f - o) * (f - o))?.over(over_cells(|f, o| f * f + o * o)?.mean()?))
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
        let (chances, reached) = (self.chances(ensemble)?, self.reached.apply(&observed.0)?);
        ratio(&chances.0, &reached)
    }

    fn score_patches(
        &self,
        ensemble: &Ensemble,
        observed: &Field,
        patches: &[Patches],
    ) -> Option<Result<Vec<ScoreMap>>> {
        let maps = || {
            let (chances, reached) = (self.chances(ensemble)?, self.reached.apply(&observed.0)?);
            let map = |&patches| {
                let shares = |fields| patch_means(fields, patches);
                ratio(&shares(&chances.0)?, &shares(&reached)?)
            };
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
