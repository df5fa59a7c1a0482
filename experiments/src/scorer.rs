//! Scores as a config describes them, applied to values that a program holds.

mod scoring;
mod screening;

use std::sync::Arc;

use kernels::CellValues;
use scores::distributions::Distribution;
use scores::{Domain, Ensemble, Error, Field, Law, Quantiles, Score, ScoreMap};

pub use self::scoring::{Flaw, HeldValues, Scoring, Storage, Undefined};
pub use self::screening::Screening;
use crate::batch::{Batch, Extent, Forecast, Grouping, Misfit, Parametrisation, Representation};
use crate::config::{self, Node};
use crate::evaluation::{Evaluator, Panel, ScoreTask, Treatment};
use crate::family::Recipe;
use crate::score_set::{Method, ScoreSet, check_fit};
use crate::{Config, Fault};

/// The `[[score]]` blocks of a config, and what a forecast's values at one location mean.
///
/// They are members, unless the config has `quantile_levels` or a `family`. That is a table such as
/// `{ kind = "normal", mean = 0, sd = 1 }`, in which each number is the place of a value, from 0.
///
/// ```
/// use experiments::{Config, Scorer};
/// use scores::{Domain, Field};
///
/// let config = Config::parse("mine.toml", "score = [{ rule = 'crps' }]")?;
/// let scorer = Scorer::new(&config)?;
/// let maps = scorer.maps(&Field::scalar(1.0)?, &mut vec![0.0, 2.0], None)?;
/// assert_eq!(maps[0].clone()?.mean()?, 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Scorer {
    set: ScoreSet,
    evaluator: Evaluator,
    notation: Notation,
}

/// What the values at one location are.
enum Notation {
    Members,
    Quantiles(Vec<f64>),
    Family(Recipe, Vec<usize>),
}

impl Scorer {
    /// Reads the config.
    ///
    /// # Errors
    /// If a key is unknown or out of range, or a score is a sum.
    pub fn new(config: &Config) -> Result<Self, Fault> {
        let keys = ["score", "family", "quantile_levels"];
        let root = config.root().table(&[&keys])?;
        let set = ScoreSet::read(root)?;
        let notation = match (root.get("family"), root.get("quantile_levels")) {
            (Some(family), _) => {
                let (recipe, numbers) = Recipe::read(family, |_| None)?;
                let places = numbers
                    .into_iter()
                    .map(|place| place.count_in(0, usize::MAX >> 1));
                Notation::Family(recipe, places.collect::<Result<_, _>>()?)
            }
            (None, Some(list)) => {
                let levels = list.each(Node::finite)?;
                Quantiles::as_given(levels.iter().map(|&level| (level, 0.0)))
                    .map_err(|error| list.fault(error))?;
                Notation::Quantiles(levels)
            }
            (None, None) => Notation::Members,
        };
        let is_parametric = !matches!(notation, Notation::Members);
        let method = if is_parametric {
            Method::Exact
        } else {
            Method::Ensemble
        };
        let tasks = set.iter().enumerate().map(|(index, named)| {
            let score = named
                .single()
                .ok_or_else(|| named.node.fault("a sum needs a study"))?;
            Ok(ScoreTask::new(index, &named.name, score, method, false))
        });
        let evaluator = Evaluator {
            name: String::new(),
            seed: config::seed(root)?,
            treatment: Treatment::default(),
            members: None,
            is_parametric,
            scores: tasks.collect::<Result<_, Fault>>()?,
            diagnostics: Vec::new(),
        };
        Ok(Self {
            set,
            evaluator,
            notation,
        })
    }

    fn scores(&self) -> impl Iterator<Item = &Score> {
        self.evaluator.scores.iter().map(|task| &task.score)
    }

    /// The scores' names, as in a study's tables.
    pub fn names(&self) -> Vec<&str> {
        self.set.names().collect()
    }

    /// Whether a list of values gave the scores, even if it had only one.
    pub fn is_listed(&self) -> bool {
        self.set.iter().any(|named| named.is_listed())
    }

    /// Whether the values are an ensemble's members.
    pub fn takes_members(&self) -> bool {
        matches!(self.notation, Notation::Members)
    }

    /// Whether each location is scored alone, so that any of them can be taken as one field.
    pub fn is_pointwise(&self) -> bool {
        self.evaluator.scores.iter().all(|task| task.is_local)
    }

    /// The rough nanoseconds of one case with `width` values at each location.
    ///
    /// # Errors
    /// If a score does not fit such a case.
    pub fn cost(&self, domain: &Domain, width: usize) -> Result<f64, Fault> {
        let (members, mut total) = (self.takes_members().then_some(width), 0.0);
        for (score, named) in self.scores().zip(self.set.iter()) {
            check_fit(&named.node, score, domain)?;
            members.map_or(Ok(()), |members| score.check_ensemble(domain, members))?;
            total += score.cost(domain, members)?.nanoseconds;
        }
        Ok(total)
    }

    /// Each score's map, from `values[cell * width + k]`. The values stay as they are.
    ///
    /// # Errors
    /// If the values are no forecast: not finite, out of their family's range, or too few.
    #[expect(clippy::ptr_arg, reason = "the signature is released")]
    pub fn maps(
        &self,
        observed: &Field,
        values: &mut Vec<f64>,
        member_weights: Option<&[f64]>,
    ) -> scores::Result<Vec<scores::Result<ScoreMap>>> {
        let domain = observed.domain();
        let stored = CellValues::new(values.len() / domain.cells(), values.clone());
        let representation = if self.takes_members() {
            let ensemble = Ensemble::from_values(domain, stored)?;
            Representation::Members(
                member_weights
                    .into_iter()
                    .try_fold(ensemble, Ensemble::with_weights)?,
            )
        } else {
            Representation::Law(Ok(self
                .notation
                .law(domain, &stored)
                .map_err(|misfit| misfit.why)?))
        };
        let batch = Batch {
            case: 0,
            extent: Extent::Whole,
            observed: observed.clone(),
            forecasts: vec![Forecast::of(representation)],
            groups: Grouping::Same(None),
        };
        let evaluated = Panel::new([&self.evaluator], None).evaluate_batch(batch);
        let evaluations = evaluated
            .map_err(|fault| Error::Unsupported(fault.to_string()))?
            .forecasts;
        let mut scored =
            Vec::from_iter(evaluations.into_iter().flatten().flat_map(|own| own.scores));
        scored.sort_by_key(|scored| scored.index);
        Ok(scored.into_iter().map(|scored| scored.map).collect())
    }

    /// The distribution that the `values` of one location give, if they are a family's and valid.
    fn distribution(&self, values: &[f64]) -> Option<Arc<dyn Distribution>> {
        let Notation::Family(recipe, places) = &self.notation else {
            return None;
        };
        let numbers = places.iter().map(|&place| values.get(place).copied());
        recipe.build(&numbers.collect::<Option<Vec<_>>>()?).ok()
    }

    fn categories(&self) -> Option<usize> {
        match &self.notation {
            Notation::Family(recipe, _) => recipe.categories(),
            _ => None,
        }
    }

    fn name_of_first(&self, holds: impl Fn(&Score) -> bool) -> Option<&str> {
        self.set.names().nth(self.scores().position(holds)?)
    }
}

impl Parametrisation for Notation {
    fn law(&self, domain: &Domain, values: &CellValues) -> Result<Law, Misfit> {
        let width = values.width();
        let at = |cell: usize| &values.by_cell()[cell * width..][..width];
        match self {
            Self::Quantiles(levels) if levels.len() == width => {
                Law::from_quantiles(domain, |location| {
                    let quantiles = Quantiles::as_given(
                        levels.iter().copied().zip(at(location).iter().copied()),
                    );
                    quantiles.map_err(|why| Misfit { location, why })
                })
            }
            Self::Family(recipe, places) if places.iter().all(|&place| place < width) => {
                // A fault falls through to the general way, which finds its location.
                if let (Some([Some(mean), Some(sd)]), 2) = (recipe.as_normal(), places.len())
                    && let Ok(law) =
                        Law::from_stored_normals(domain, values, [places[mean], places[sd]])
                {
                    return Ok(law);
                }
                Law::from_margins(domain, |location| {
                    let margin = recipe.build(&Vec::from_iter(
                        places.iter().map(|&place| at(location)[place]),
                    ));
                    margin.map_err(|why| Misfit {
                        location,
                        why: why.into(),
                    })
                })
            }
            _ => {
                let why =
                    format!("{width} values at a location do not match the levels or parameters");
                Err(Error::Shape(why).into())
            }
        }
    }
}

impl std::fmt::Debug for Scorer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Scorer").field(&self.names()).finish()
    }
}
