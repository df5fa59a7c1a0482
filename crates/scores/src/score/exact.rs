//! Scoring laws in closed form.

use super::{Score, Steps, apply_to_field, live_centres, reduce, require_locations};
use crate::{Error, Field, Law, Patches, Prepared, Result, ScoreMap};

impl Score {
    /// Says why there is no closed form for `law`, without computing it.
    ///
    /// # Errors
    /// With that reason.
    pub fn check_law(&self, law: &Law) -> Result<()> {
        self.scored_domain(law.domain())?;
        match self.transformed(law) {
            Err(Error::Undefined(_)) => Ok(()),
            transformed => self.rule.check_law(&transformed?),
        }
    }

    /// What the rule sees of the first patch of `law`.
    pub(super) fn transformed(&self, law: &Law) -> Result<Law> {
        let Some(patches) = self.patches else {
            return push_forward(&self.steps, law);
        };
        let first = live_centres(&self.steps, patches, law.domain())?
            .present()
            .next();
        patch_law(&self.steps, patches, law, first.unwrap_or(0))
    }

    /// The closed form for `law`, with all that does not depend on the observation computed.
    ///
    /// # Errors
    /// If [`check_law`](Self::check_law) fails, no location is present, or the score is undefined.
    pub fn prepare(&self, law: &Law) -> Result<Prepared> {
        require_locations(law.domain())?;
        if let Some(flat) = self.unroll(law.domain())? {
            let unrolled = self.prepare(&law.select(flat.domain.clone(), &flat.cells))?;
            return Ok(Prepared::new(law.domain(), move |y| {
                unrolled.map(&Field(flat.of(&y.0)))
            }));
        }
        let steps = self.steps.clone();
        let Some(patches) = self.patches else {
            if steps.is_empty() {
                return self.rule.prepare(law);
            }
            let transformed = push_forward(&steps, law)?;
            require_locations(transformed.domain())?;
            let rule = self.rule.prepare(&transformed)?;
            return Ok(Prepared::new(law.domain(), move |y| {
                rule.map(&apply_to_field(&steps, y)?)
            }));
        };
        let centres = live_centres(&steps, patches, law.domain())?;
        if self.reduces_patches(law.domain())? {
            let reduced = Law::from_cells(&centres, |index| {
                patch_law(&steps, patches, law, index)?.margin(0)
            })?;
            let rule = self.rule.prepare(&reduced)?;
            let pointwise = self.split_steps().0.len();
            return Ok(Prepared::new(law.domain(), move |y| {
                let y = apply_to_field(&steps[..pointwise], y)?;
                rule.map(&Field(reduce(&steps[pointwise..], patches, &y.0)?))
            }));
        }
        let mut rules = Vec::new();
        rules.resize_with(centres.cells(), || None);
        for index in centres.present() {
            rules[index] = Some(
                self.rule
                    .prepare(&patch_law(&steps, patches, law, index)?)?,
            );
        }
        Ok(Prepared::new(law.domain(), move |y| {
            ScoreMap::from_cells(&centres, |index| {
                let patch = patches.cut(y.domain(), index);
                let y = apply_to_field(&steps, &Field(y.0.select(patch.domain, &patch.cells)))?;
                rules[index]
                    .as_ref()
                    .map_or(Ok(0.0), |rule| rule.evaluate(&y))
            })
        }))
    }

    /// The mean of the closed form over observations from `truth`, where both laws are Gaussian
    /// and that mean has a closed form too.
    pub fn expected(&self, forecast: &Law, truth: &Law) -> Option<f64> {
        forecast.domain().check_same(truth.domain()).ok()?;
        if let Some(flat) = self.unroll(truth.domain()).ok()? {
            let unrolled = |law: &Law| law.select(flat.domain.clone(), &flat.cells);
            return self.expected(&unrolled(forecast), &unrolled(truth));
        }
        let steps = &self.steps;
        let expected = |forecast: Law, truth: Law| {
            self.rule
                .expected(&forecast, &truth)
                .ok_or_else(Error::no_closed_form)
        };
        let map = match self.patches {
            None => expected(
                push_forward(steps, forecast).ok()?,
                push_forward(steps, truth).ok()?,
            )
            .map(ScoreMap::single),
            Some(patches) => ScoreMap::from_cells(
                &live_centres(steps, patches, truth.domain()).ok()?,
                |index| {
                    let cut = |law| patch_law(steps, patches, law, index);
                    expected(cut(forecast)?, cut(truth)?)
                },
            ),
        };
        map.ok()?.mean().ok()
    }
}

pub(super) fn push_forward(steps: &Steps, law: &Law) -> Result<Law> {
    steps
        .iter()
        .try_fold(law.clone(), |law, step| step.push_forward(&law))
}

fn patch_law(steps: &Steps, patches: Patches, law: &Law, index: usize) -> Result<Law> {
    let patch = patches.cut(law.domain(), index);
    push_forward(steps, &law.select(patch.domain, &patch.cells))
}
