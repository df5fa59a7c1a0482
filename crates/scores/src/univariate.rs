//! Rules on single numbers, and how they become rules on fields.

use std::fmt::Debug;

use distributions::Normal;

use crate::law::OwnedMargin;
use crate::{
    Domain, Ensemble, Error, Field, Law, Margin, Prepared, Properties, Result, Rule, Sample,
    ScoreMap, SmallMixture,
};

/// A scoring rule for a single number. On a field it is the mean over cells.
///
/// It works in two steps, so that a fixed forecast is summarised once for all observations.
pub trait UnivariateRule: Clone + Debug + Send + Sync + 'static {
    /// What the rule needs to know of a forecast.
    type Summary: Send + Sync + 'static;

    /// Whether the true distribution has the best expected score.
    const PROPER: bool = true;

    /// See [`Rule::is_shift_invariant`].
    const SHIFT_INVARIANT: bool = false;

    /// A name for figures, with the parameters.
    fn name(&self) -> String;

    /// Takes from the forecast all that does not depend on the observation.
    ///
    /// # Errors
    /// If the forecast lacks what the rule needs, or the rule is undefined for it.
    fn summarise(&self, forecast: Margin) -> Result<Self::Summary>;

    /// Scores the observation `y`.
    ///
    /// # Errors
    /// If the rule is undefined at `y`.
    fn score(&self, forecast: &Self::Summary, y: f64) -> Result<f64>;

    /// The score of a normal forecast straight from its parameters, for rules that gain by it.
    fn score_normal(&self, _forecast: Gaussian, _y: f64) -> Option<f64> {
        None
    }

    /// The same for many forecasts and their observations, for rules that gain by taking them
    /// together. A value that is not finite asks for the general way at that place.
    #[doc(hidden)]
    fn score_normals(&self, _forecasts: &[Gaussian], _observed: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The same for a mixture of a few normals.
    fn score_mixture(&self, _forecast: SmallMixture, _y: f64) -> Option<f64> {
        None
    }

    /// See [`Rule::score_ascending`].
    #[doc(hidden)]
    fn score_ascending(&self, _ascending: &[(f64, f64)], _y: f64) -> Option<f64> {
        None
    }

    /// The expected score of a normal forecast under a normal truth.
    fn expected_normal(&self, _forecast: Gaussian, _truth: Gaussian) -> Option<f64> {
        None
    }

    /// Scores every cell of an ensemble; a rule with a vector kernel overrides this.
    ///
    /// # Errors
    /// If the rule fails at some cell.
    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        score_cell_by_cell(self, ensemble, observed)
    }

    /// See [`Rule::properties`].
    fn declared(&self) -> Properties {
        Properties::default()
    }

    /// See [`Rule::is_empirical_kernel_score`].
    fn is_empirical_kernel(&self) -> bool {
        false
    }
}

/// Summarises and scores one cell after another.
pub(crate) fn score_cell_by_cell(
    rule: &impl UnivariateRule,
    ensemble: &Ensemble,
    observed: &Field,
) -> Result<ScoreMap> {
    ScoreMap::from_cells(ensemble.domain(), |cell| {
        let summary = rule.summarise(Margin::Sample(ensemble.at(cell)))?;
        rule.score(&summary, observed.values()[cell])
    })
}

/// [`UnivariateRule::score_normal`] of a rule that scores many normal forecasts together.
pub(crate) fn score_one_normal(
    rule: &impl UnivariateRule,
    forecast: Gaussian,
    y: f64,
) -> Option<f64> {
    let score = rule.score_normals(&[forecast], &[y])?.pop();
    score.filter(|score| score.is_finite())
}

/// The parameters of a normal distribution.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Gaussian {
    /// The mean.
    pub mean: f64,
    /// The standard deviation, which is above 0.
    pub sd: f64,
}

impl Gaussian {
    /// How many standard deviations `y` lies above the mean.
    #[inline]
    pub(crate) fn standardise(self, y: f64) -> f64 {
        (y - self.mean) / self.sd
    }

    /// E(`x` − Y)².
    pub(crate) fn mean_square_from(self, x: f64) -> f64 {
        (x - self.mean).powi(2) + self.sd * self.sd
    }

    /// P(Y ≤ `x`) and P(Y > `x`).
    pub(crate) fn split_at(self, x: f64) -> [f64; 2] {
        let z = self.standardise(x);
        [z, -z].map(distributions::special::normal_cdf)
    }

    fn at(law: &Law, cell: usize) -> Option<Self> {
        let margin = law.margin(cell).ok()?;
        let (mean, sd) = margin.view().distribution().ok()?.as_normal()?;
        (sd > 0.0).then_some(Self { mean, sd })
    }
}

/// For a normal forecast that a rule's shortcut leaves out. This way says why a score is undefined.
#[cold]
fn score_in_steps(rule: &impl UnivariateRule, forecast: Gaussian, y: f64) -> Result<f64> {
    let margin = OwnedMargin::of(Normal::new(forecast.mean, forecast.sd)?);
    rule.score(&rule.summarise(margin.view())?, y)
}

/// A trial on a stand-in forecast shows what is unsupported; what is undefined shows case by case.
fn supported<T>(trial: Result<T>) -> Result<()> {
    match trial {
        Ok(_) | Err(Error::Undefined(_)) => Ok(()),
        Err(error) => Err(error),
    }
}

impl<U: UnivariateRule> Rule for U {
    fn title(&self) -> String {
        self.name()
    }

    fn is_proper(&self) -> bool {
        U::PROPER
    }

    fn is_shift_invariant(&self) -> bool {
        U::SHIFT_INVARIANT
    }

    fn is_cellwise(&self) -> bool {
        true
    }

    fn is_empirical_kernel_score(&self) -> bool {
        self.is_empirical_kernel()
    }

    fn score_ensemble(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        self.score_cells(ensemble, observed)
    }

    fn score_ascending(&self, members: &[(f64, f64)], y: f64) -> Option<f64> {
        UnivariateRule::score_ascending(self, members, y)
    }

    fn check_ensemble(&self, _domain: &Domain, members: usize) -> Result<()> {
        let stand_in = Sample::new(&[1.0, 2.0][..members.clamp(1, 2)], None);
        supported(self.summarise(Margin::Sample(stand_in)))
    }

    fn check_law(&self, law: &Law) -> Result<()> {
        let stand_in = match law.domain().present().next() {
            Some(cell) if law.joint().is_err() => law.margin(cell)?,
            _ => OwnedMargin::of(Normal::new(0.0, 1.0)?),
        };
        supported(self.summarise(stand_in.view()))
    }

    fn prepare(&self, law: &Law) -> Result<Prepared> {
        let rule = self.clone();
        if let Some(normals) = law.normals()
            && self
                .score_normal(Gaussian { mean: 0.0, sd: 1.0 }, 0.0)
                .is_some()
        {
            return Ok(Prepared::new(law.domain(), move |y| {
                let (domain, observed) = (y.domain(), y.values());
                let alone = |cell: usize| {
                    let (normal, y) = (normals[cell], observed[cell]);
                    rule.score_normal(normal, y)
                        .map_or_else(|| score_in_steps(&rule, normal, y), Ok)
                };
                match rule.score_normals(&normals, observed) {
                    Some(scores) => ScoreMap::from_values(domain, scores).mended(alone),
                    None => ScoreMap::from_cells(domain, alone),
                }
            }));
        }
        if let Some((size, components)) = law.mixtures()
            && self
                .score_mixture(SmallMixture(&[[1.0, 0.0, 1.0]]), 0.0)
                .is_some()
        {
            return Ok(Prepared::new(law.domain(), move |y| {
                ScoreMap::from_items(y.domain(), components.chunks_exact(size), |cell, own| {
                    rule.score_mixture(SmallMixture(own), y.values()[cell])
                        .ok_or_else(Error::no_closed_form)
                })
            }));
        }
        let summarise = |cell| law.with_margin(cell, |margin| self.summarise(margin));
        if law.is_stationary() {
            let summary = summarise(0)?;
            return Ok(Prepared::new(law.domain(), move |y| {
                ScoreMap::from_cells(y.domain(), |cell| rule.score(&summary, y.values()[cell]))
            }));
        }
        let summaries = law
            .domain()
            .present()
            .map(summarise)
            .collect::<Result<Vec<_>>>()?;
        Ok(Prepared::new(law.domain(), move |y| {
            let mut done = 0;
            ScoreMap::from_cells(y.domain(), |cell| {
                done += 1;
                rule.score(&summaries[done - 1], y.values()[cell])
            })
        }))
    }

    fn expected(&self, forecast: &Law, truth: &Law) -> Option<f64> {
        let at =
            |cell| self.expected_normal(Gaussian::at(forecast, cell)?, Gaussian::at(truth, cell)?);
        let map = ScoreMap::from_cells(forecast.domain(), |cell| {
            at(cell).ok_or_else(Error::no_closed_form)
        });
        map.ok()?.mean().ok()
    }

    fn properties(&self) -> Properties {
        self.declared()
    }
}
