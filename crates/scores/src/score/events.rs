//! The rare events on which a score may turn. A test needs some of them in its sample.

use std::borrow::Cow;

use distributions::Kind;
use distributions::special::normal_quantile;

use super::exact::push_forward;
use super::{Score, apply, live_centres, reduce};
use crate::{Ensemble, Field, Law, Margin, Properties, Result, ScoreMap, Weight};

/// How to tell the cases that decide a score from the ordinary ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Events {
    /// They are those whose [outcome](Score::outcomes) is not the usual one.
    Outcomes,
    /// The same, where an outcome is the share of the values that lie above one threshold.
    Sides,
    /// They are those whose outcome is large. It is the weight that the score gives an observation.
    Weights,
    /// They are those with a [miss](Score::misses) of an outer quantile of the forecast.
    Misses,
}

/// The locations at which misses are looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Search {
    /// All, since each is a case.
    Everywhere,
    /// Those up to the first miss, since they all belong to one case.
    UntilFound,
}

impl Score {
    /// The events of a score that turns on a threshold or a tail.
    #[doc(hidden)]
    pub fn events(&self) -> Option<Events> {
        let rule = self.rule.properties();
        let last_with_splits = match self.steps.last() {
            Some(step) if rule.thresholds.is_empty() => step.properties(),
            _ => rule.clone(),
        };
        if !rule.outer_levels.is_empty() {
            Some(Events::Misses)
        } else if !rule.weights.is_empty() || self.deciding_chain().is_some() {
            Some(Events::Weights)
        } else if last_with_splits.splits.len() == 1 {
            Some(Events::Sides)
        } else {
            let flattens = self.steps.iter().any(|step| step.properties().flattens());
            (flattens || !rule.thresholds.is_empty()).then_some(Events::Outcomes)
        }
    }

    /// The place and the weight of a chaining function, unless a later threshold decides the score.
    fn deciding_chain(&self) -> Option<(usize, Weight)> {
        let rule = self.rule.properties();
        let place = self
            .steps
            .iter()
            .rposition(|step| step.properties().flattens())?;
        let weight = self.steps[place].properties().chained_weight?;
        (rule.thresholds.is_empty() && rule.weights.is_empty()).then_some((place, weight))
    }

    /// What the score sees of the observations, at each cell or patch. Observations that it cannot
    /// tell apart, such as all those below a tail, have the same outcome.
    ///
    /// # Errors
    /// If the observations cannot be transformed as the score asks.
    #[doc(hidden)]
    pub fn outcomes(&self, observed: &Field) -> Result<ScoreMap> {
        if let Some(flat) = self.unroll(observed.domain())? {
            return self.outcomes(&Field(flat.of(&observed.0)));
        }
        let declared = self.rule.properties();
        let Some((place, weight)) = self.deciding_chain() else {
            // The weight of a field is the product of its cells' weights.
            let is_joint = !declared.weights.is_empty() && !self.rule.is_cellwise();
            return self.outcomes_under(&declared, is_joint, observed);
        };
        let before_chain = Self {
            steps: self.steps[..place].to_vec(),
            ..self.clone()
        };
        before_chain.outcomes_under(&weight.properties(), false, observed)
    }

    /// The outcomes after all steps, for a rule that has `declared` this.
    fn outcomes_under(
        &self,
        declared: &Properties,
        is_joint: bool,
        observed: &Field,
    ) -> Result<ScoreMap> {
        let (pointwise, steps) = self.split_steps();
        let of_seen = |seen: &Ensemble| {
            let outcomes = outcomes_of_values(declared, seen.values());
            match is_joint {
                true => ScoreMap::single(seen.domain().present().map(|at| outcomes[at]).product()),
                false => ScoreMap::from_values(seen.domain(), outcomes),
            }
        };
        match self.patches {
            Some(patches)
                if (is_joint || !steps.is_empty())
                    && !self.reduces_patches(observed.domain())? =>
            {
                let observed = apply(pointwise, &observed.0)?;
                ScoreMap::from_cells(&live_centres(steps, patches, observed.domain())?, |index| {
                    let patch = patches.cut(observed.domain(), index).of(&observed);
                    of_seen(&*apply(steps, &patch)?).mean()
                })
            }
            _ => Ok(of_seen(&*self.as_seen(&observed.0)?)),
        }
    }

    /// 1 where an observation lies beyond an outer quantile of the `ensemble`, and 0 elsewhere.
    ///
    /// # Errors
    /// If the values cannot be transformed as the score asks.
    #[doc(hidden)]
    pub fn misses(
        &self,
        ensemble: &Ensemble,
        observed: &Field,
        search: Search,
    ) -> Result<ScoreMap> {
        let (ensemble, observed) = (self.as_seen(ensemble)?, self.as_seen(&observed.0)?);
        self.find_misses(&observed, search, |cell, level, y| {
            Ok(ensemble.at(cell).quantile(level).minus(y))
        })
    }

    /// The same for a `law`. `None` if the score joins cells, since the law of each case would then
    /// cost far more than its score.
    ///
    /// # Errors
    /// If the law cannot be transformed as the score asks, or lacks the quantile.
    #[doc(hidden)]
    pub fn misses_of_law(
        &self,
        law: &Law,
        observed: &Field,
        search: Search,
    ) -> Result<Option<ScoreMap>> {
        if !self.split_steps().1.is_empty() {
            return Ok(None);
        }
        let (law, observed) = (
            push_forward(&self.steps, law)?,
            apply(&self.steps, &observed.0)?,
        );
        let misses = if let Some(normals) = law.normals() {
            let standard = self.at_outer_levels(|level| Ok(normal_quantile(level)))?;
            self.find_misses(&observed, search, |cell, level, y| {
                Ok(standard[usize::from(level > 0.5)] - normals[cell].standardise(y))
            })
        } else if law.is_stationary() && search == Search::Everywhere {
            let quantile = |level| law.with_margin(0, |margin| Ok(margin.quantile(level)?.value()));
            let quantiles = self.at_outer_levels(quantile)?;
            self.find_misses(&observed, search, |_, level, y| {
                Ok(quantiles[usize::from(level > 0.5)] - y)
            })
        } else {
            self.find_misses(&observed, search, |cell, level, y| {
                law.with_margin(cell, |margin| match margin {
                    // A quantile takes many evaluations of the distribution function.
                    Margin::Distribution(law) if law.kind() == Kind::Continuous => {
                        Ok(level - law.cdf(y))
                    }
                    _ => Ok(margin.quantile(level)?.minus(y)),
                })
            })
        };
        misses.map(Some)
    }

    /// A function of the lower and of the upper level. It is NaN for one that the rule lacks.
    fn at_outer_levels(&self, function: impl Fn(f64) -> Result<f64>) -> Result<[f64; 2]> {
        let mut values = [f64::NAN; 2];
        for level in self.rule.properties().outer_levels {
            values[usize::from(level > 0.5)] = function(level)?;
        }
        Ok(values)
    }

    /// `excess(cell, level, y)` has the sign of the quantile less the observation.
    fn find_misses(
        &self,
        observed: &Ensemble,
        search: Search,
        excess: impl Fn(usize, f64, f64) -> Result<f64>,
    ) -> Result<ScoreMap> {
        let (levels, values) = (self.rule.properties().outer_levels, observed.values());
        let mut misses = vec![0.0; values.len()];
        for cell in observed.domain().present() {
            for &level in &levels {
                if excess(cell, level, values[cell])? * (level - 0.5) < 0.0 {
                    misses[cell] = 1.0;
                }
            }
            if search == Search::UntilFound && misses[cell] > 0.0 {
                break;
            }
        }
        Ok(ScoreMap::from_values(observed.domain(), misses))
    }

    /// The `fields` after all steps. These go patch by patch only if each patch becomes one number.
    fn as_seen<'a>(&self, fields: &'a Ensemble) -> Result<Cow<'a, Ensemble>> {
        let (pointwise, steps) = self.split_steps();
        match self.patches {
            Some(patches) if self.reduces_patches(fields.domain())? => {
                reduce(steps, patches, &*apply(pointwise, fields)?).map(Cow::Owned)
            }
            _ => apply(&self.steps, fields),
        }
    }
}

/// The weight of each value under a rule that has `declared` this, or else its class, or else itself.
fn outcomes_of_values(declared: &Properties, values: &[f64]) -> Vec<f64> {
    if !declared.weights.is_empty() {
        let weight = |&y: &f64| {
            declared
                .weights
                .iter()
                .map(|weight| weight.at(y))
                .product::<f64>()
        };
        return values.iter().map(weight).collect();
    }
    let mut splits = declared.splits.clone();
    if splits.is_empty() {
        // An expression may put a value at its threshold on either side.
        splits.extend(
            declared
                .thresholds
                .iter()
                .flat_map(|&at| [at.next_down(), at]),
        );
    }
    if splits.is_empty() {
        return values.to_vec();
    }
    let mut classes = vec![0.0; values.len()];
    for split in splits {
        for (class, &y) in classes.iter_mut().zip(values) {
            *class += f64::from(y > split);
        }
    }
    classes
}
