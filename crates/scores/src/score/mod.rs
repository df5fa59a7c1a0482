//! A rule composed with transformations and patches.

mod ensemble;
mod events;
mod exact;
mod suitability;

use std::borrow::Cow;
use std::sync::Arc;

pub use self::events::{Events, Search};
use crate::patches::Patch;
use crate::{
    Cost, Domain, Ensemble, Error, Field, Law, Patches, Properties, Result, Rule, Transformation,
};

type Steps = [Arc<dyn Transformation>];

/// Cut the field into patches, transform each, apply a rule, and average over the patches.
///
/// ```
/// use scores::{Compose, Domain, Ensemble, Field, Patches, rules::Crps, transforms::Mean};
///
/// // The peak is one cell off, which the mean of a patch forgives.
/// let grid = Domain::grid(2, 1)?;
/// let forecast = Ensemble::from_members(&grid, &[[4.0, 0.0]])?;
/// let observed = Field::new(&grid, vec![0.0, 4.0])?;
/// assert_eq!(Crps::default().evaluate(&forecast, &observed)?, 4.0);
///
/// let score = Crps::default().after(Mean).over(Patches::rectangle(2, 1)?);
/// assert_eq!(score.evaluate(&forecast, &observed)?, 0.0);
/// # Ok::<(), scores::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Score {
    patches: Option<Patches>,
    /// In the order of application.
    steps: Vec<Arc<dyn Transformation>>,
    rule: Arc<dyn Rule>,
}

impl Score {
    /// A score from parts chosen at run time; `steps` are applied in order.
    pub fn new(rule: Arc<dyn Rule>, steps: Vec<Arc<dyn Transformation>>) -> Self {
        Self {
            patches: None,
            steps,
            rule,
        }
    }

    /// Applies `transformation` first, before the transformations that the score already has.
    pub fn after(mut self, transformation: impl Transformation + 'static) -> Self {
        self.steps.insert(0, Arc::new(transformation));
        self
    }

    /// Scores each patch instead of the whole field.
    pub fn over(self, patches: Patches) -> Self {
        Self {
            patches: Some(patches),
            ..self
        }
    }

    /// A name for figures, such as "CRPS of the mean, 3×3 patches".
    pub fn title(&self) -> String {
        let mut title = self.rule.title();
        for step in self.steps.iter().rev() {
            let comma = if title.contains(',') { "," } else { "" };
            title = format!("{title}{comma} of {}", step.title());
        }
        match self.patches {
            Some(patches) => format!("{title}, {patches}"),
            None => title,
        }
    }

    /// Whether the true distribution has the best expected score.
    pub fn is_proper(&self) -> bool {
        self.rule.is_proper()
    }

    /// What its rule and transformations declare, together.
    pub fn properties(&self) -> Properties {
        let mut parts =
            (self.steps.iter().map(|step| step.properties())).chain([self.rule.properties()]);
        let mut first = parts.next().unwrap_or_default();
        first.joins_cells = !self.rule.is_cellwise() || !self.split_steps().1.is_empty();
        parts.fold(first, |mut all, later| {
            all.has_inner_thresholds |= !later.thresholds.is_empty();
            all.and(later)
        })
    }

    /// Whether it looks at each cell alone, so that cells of different cases can be scored as one field.
    pub fn is_pointwise(&self) -> bool {
        let properties = self.properties();
        self.patches.is_none() && !properties.joins_cells && !properties.is_ratio_of_sums
    }

    /// The pointwise score that equals this one on ensembles of one location, if there is one.
    #[doc(hidden)]
    pub fn of_one_number(&self) -> Option<Self> {
        let score = Self {
            rule: self.rule.of_one_number()?,
            ..self.clone()
        };
        score.is_pointwise().then_some(score)
    }

    /// Whether adding one field to the forecast and to the observation leaves it as it is.
    pub fn is_shift_invariant(&self) -> bool {
        self.rule.is_shift_invariant() && self.steps.iter().all(|step| step.is_linear())
    }

    /// The patches, unless it scores the whole field.
    pub fn patches(&self) -> Option<Patches> {
        self.patches
    }

    /// The rule, without the transformations and patches.
    pub fn rule(&self) -> &dyn Rule {
        &*self.rule
    }

    /// The locations of [`map`](Self::map), or why the score does not fit `domain`.
    ///
    /// # Errors
    /// If a patch or a transformation does not fit.
    pub fn map_domain(&self, domain: &Domain) -> Result<Domain> {
        let scored = self.scored_domain(domain)?;
        match self.patches {
            Some(patches) => match patches.unroll(domain)? {
                Some(flat) => patches.centres(&flat.domain),
                None => patches.centres(domain),
            },
            None if self.rule.is_cellwise() => Ok(scored),
            None => Ok(Domain::scalar()),
        }
    }

    /// Whether it finds anything to score among the locations that are present.
    #[doc(hidden)]
    pub fn has_locations(&self, domain: &Domain) -> bool {
        let scored = || match (self.patches, self.unroll(domain)?) {
            (Some(patches), Some(flat)) => live_centres(&self.steps, patches, &flat.domain),
            (Some(patches), None) => live_centres(&self.steps, patches, domain),
            (None, _) => self.scored_domain(domain),
        };
        !scored().is_ok_and(|scored| scored.is_vacant())
    }

    /// The rough cost of one case: of an ensemble of `members`, or else of the closed form.
    ///
    /// # Errors
    /// If a patch or a transformation does not fit.
    pub fn cost(&self, domain: &Domain, members: Option<usize>) -> Result<Cost> {
        let mut cost = Cost::default();
        let fields = members.unwrap_or(1);
        let mut current = self.first_patch(domain)?;
        let count = self
            .patches
            .map_or(Ok(1), |patches| patches.centres(domain).map(|c| c.cells()))?;
        // Overlapping patches share their sums and differences, so cost grows with the side.
        let sharing = self
            .patches
            .map_or(1.0, |patches| (patches.area() as f64).powf(-0.75));
        for step in &self.steps {
            let step_cost = step.cost(&current, fields);
            cost.nanoseconds += step_cost.nanoseconds * sharing * count as f64;
            cost.bytes += step_cost.bytes;
            current = step.output(&current)?;
        }
        let rule = self.rule.cost(&current, members);
        let shared = if self.steps.is_empty() && members.is_some() {
            sharing
        } else {
            1.0
        };
        cost.nanoseconds += rule.nanoseconds * shared * count as f64;
        cost.bytes += rule.bytes * if members.is_some() { 1.0 } else { count as f64 };
        Ok(cost)
    }

    /// The plain grid that holds every patch, if the patches go round a wrapping one.
    fn unroll(&self, domain: &Domain) -> Result<Option<Patch>> {
        self.patches
            .map_or(Ok(None), |patches| patches.unroll(domain))
    }

    fn first_patch(&self, domain: &Domain) -> Result<Domain> {
        match self.patches {
            Some(patches) => {
                let first = patches.centres(domain)?.present().next().unwrap_or(0);
                Ok(patches.cut(domain, first).domain)
            }
            None => Ok(domain.clone()),
        }
    }

    /// What the rule sees of one patch.
    fn scored_domain(&self, domain: &Domain) -> Result<Domain> {
        output(&self.steps, self.first_patch(domain)?)
    }

    /// The leading steps that can be applied before patches are cut, and the rest.
    fn split_steps(&self) -> (&Steps, &Steps) {
        let pointwise = self.steps.iter().take_while(|step| step.is_pointwise());
        self.steps.split_at(pointwise.count())
    }

    /// Whether each patch becomes one number, so that the patches can be scored as one field.
    fn reduces_patches(&self, domain: &Domain) -> Result<bool> {
        Ok(self.rule.is_cellwise() && self.scored_domain(domain)?.cells() == 1)
    }
}

fn output(steps: &Steps, domain: Domain) -> Result<Domain> {
    steps
        .iter()
        .try_fold(domain, |domain, step| step.output(&domain))
}

fn apply<'a>(steps: &Steps, fields: &'a Ensemble) -> Result<Cow<'a, Ensemble>> {
    steps
        .iter()
        .try_fold(Cow::Borrowed(fields), |fields, step| {
            step.apply(&fields).map(Cow::Owned)
        })
}

fn apply_to_field(steps: &Steps, field: &Field) -> Result<Field> {
    Ok(Field(apply(steps, &field.0)?.into_owned()))
}

fn require_locations(domain: &Domain) -> Result<()> {
    if domain.is_vacant() {
        Err(Error::undefined("no location is left to score"))
    } else {
        Ok(())
    }
}

/// One cell per patch; a patch of which `steps` leave nothing is absent.
fn live_centres(steps: &Steps, patches: Patches, grid: &Domain) -> Result<Domain> {
    let centres = patches.centres(grid)?;
    if grid.weights().is_none() || steps.is_empty() {
        return Ok(centres);
    }
    let weight = |index| {
        let vacant = output(steps, patches.cut(grid, index).domain)?.is_vacant();
        Ok(if vacant { 0.0 } else { centres.weight(index) })
    };
    let weights = (0..centres.cells()).map(weight).collect::<Result<_>>()?;
    Ok(centres.weighted(weights))
}

/// The single number that `steps` make of each patch, as a field of patches.
fn reduce(steps: &Steps, patches: Patches, fields: &Ensemble) -> Result<Ensemble> {
    if let Some((first, rest)) = steps.split_first()
        && rest.iter().all(|step| step.is_pointwise())
        && let Some(reduced) = first.apply_to_patches(fields, patches)
    {
        return rest
            .iter()
            .try_fold(reduced?, |reduced, step| step.apply(&reduced));
    }
    let centres = live_centres(steps, patches, fields.domain())?;
    let mut values = vec![0.0; centres.cells() * fields.members()];
    for index in centres.present() {
        let patch = patches.cut(fields.domain(), index);
        let cut = fields.select(patch.domain, &patch.cells);
        values[index * fields.members()..][..fields.members()]
            .copy_from_slice(apply(steps, &cut)?.values());
    }
    fields.derive(centres, values)
}

impl<R: Rule + 'static> From<R> for Score {
    fn from(rule: R) -> Self {
        Self::new(Arc::new(rule), Vec::new())
    }
}

/// Lets every rule be used, and composed, as a [`Score`].
pub trait Compose: Rule + Clone + 'static {
    /// See [`Score::after`].
    fn after(self, transformation: impl Transformation + 'static) -> Score {
        Score::from(self).after(transformation)
    }

    /// See [`Score::over`].
    fn over(self, patches: Patches) -> Score {
        Score::from(self).over(patches)
    }

    /// See [`Score::evaluate`].
    ///
    /// # Errors
    /// As for [`Score::evaluate`].
    fn evaluate(&self, ensemble: &Ensemble, observed: &Field) -> Result<f64> {
        Score::from(self.clone()).evaluate(ensemble, observed)
    }

    /// The closed form for one observation. For many, [`Score::prepare`] it once.
    ///
    /// # Errors
    /// As for [`Score::prepare`], and if the score is undefined at this observation.
    fn evaluate_exact(&self, law: &Law, observed: &Field) -> Result<f64> {
        Score::from(self.clone()).prepare(law)?.evaluate(observed)
    }
}

impl<R: Rule + Clone + 'static> Compose for R {}
