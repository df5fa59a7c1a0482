//! A forecast as a comparison sees it: its name, what it can give, and what it gives for a case.

use report::record;
use scores::distributions::Kind;
use scores::{Ensemble, Field, Law, Properties, Score};

use crate::Result;
use crate::config::{Node, check_unique, expand};
use crate::score_set::Method;

/// An expanded `[[forecast]]` block.
pub(crate) struct Named {
    pub(crate) about: report::Forecast,
    pub(crate) node: Node,
}

impl Named {
    /// The forecasts of a config, whose blocks may have the `allowed` keys.
    pub(crate) fn read_all(root: &Node, allowed: &[&[&str]]) -> Result<Vec<Self>> {
        let allowed = [&[&["name", "label"][..]], allowed].concat();
        let mut forecasts: Vec<Self> = Vec::new();
        for block in root.required_blocks("forecast")? {
            let series = block.table(&allowed)?.require("name")?.string()?;
            for entry in expand(block)? {
                let name = entry.name()?.unwrap_or_default();
                check_unique(
                    "forecast",
                    &name,
                    block,
                    forecasts
                        .iter()
                        .map(|forecast| forecast.about.name.as_str()),
                )?;
                let parameter = |choice: &Node| Some((choice.key.clone(), choice.finite().ok()?));
                let about = record!(report::Forecast {
                    label: entry.label()?.unwrap_or_else(|| name.clone()),
                    name,
                    series: series.clone(),
                    parameters: entry.choices.iter().filter_map(parameter).collect(),
                    ..Default::default()
                });
                forecasts.push(Self {
                    about,
                    node: entry.node,
                });
            }
        }
        Ok(forecasts)
    }
}

/// What a forecast can give, known before any case is computed.
pub(crate) struct Abilities {
    /// A law of the same kind as each case's.
    pub(crate) law: Option<Law>,
    pub(crate) members: Option<usize>,
    pub(crate) traits: Traits,
}

/// What a forecast declares of itself, from which it follows what it can be compared with.
#[derive(Clone, Default)]
pub(crate) struct Traits {
    pub(crate) members: Members,
    /// If it gives nothing but quantiles.
    pub(crate) quantile_levels: Option<Vec<f64>>,
    /// Whether a case's law may have ends or masses that the stand-in lacks.
    pub(crate) has_varying_edges: bool,
}

/// How an ensemble's members relate to the distribution behind them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Members {
    #[default]
    Draws,
    /// Independent at each location, but joined between locations by their ranks.
    Reordered,
    Quantiles,
}

impl Abilities {
    pub(super) fn may_have_masses(&self) -> bool {
        let has_masses = |law: &Law| {
            let cell = law.domain().present().next().unwrap_or(0);
            law.with_margin(cell, |margin| Ok(margin.distribution()?.kind()))
                .is_ok_and(|kind| kind != Kind::Continuous)
        };
        self.traits.has_varying_edges || self.law.as_ref().is_some_and(has_masses)
    }

    /// Whether its distributions lie outside those among which `score` is proper.
    pub(super) fn is_outside(&self, score: &Score) -> bool {
        (self.traits.has_varying_edges && score.properties().needs_smooth_densities)
            || self
                .law
                .as_ref()
                .is_some_and(|law| !score.is_proper_among(law))
    }

    /// The method asked for, or by default exact where that works; else why none does.
    pub(super) fn method(
        &self,
        asked: Option<Method>,
        check_law: impl Fn(&Law) -> scores::Result<()>,
        check_ensemble: impl Fn(usize) -> scores::Result<()>,
    ) -> Result<Method, String> {
        let exact = match &self.law {
            Some(law) => check_law(law)
                .map(|()| Method::Exact)
                .map_err(|why| why.to_string()),
            None => Err("an ensemble has no closed form".to_owned()),
        };
        match (asked, exact, self.members) {
            (None | Some(Method::Exact), Ok(method), _) => Ok(method),
            (Some(Method::Exact), Err(why), _) => Err(format!("{why}, so `method` cannot be \"exact\"")),
            (.., Some(members)) => check_ensemble(members).map(|()| Method::Ensemble).map_err(|why| match why.to_string() {
                why if why.contains("density") && asked.is_none() => {
                    format!("{why}. Give the forecast `dress = \"silverman\"` or `dress = {{ width = ... }}`")
                }
                why => why,
            }),
            (None, Err(why), None) => Err(format!("{why}. A `family` becomes an ensemble with `members` or `reorder`")),
            (.., None) => Err("it has no members. A `family` becomes an ensemble with `members` or `reorder`".into()),
        }
    }
}

/// A forecast for one case: each form that it has, or why it lacks it.
pub(crate) struct Issued {
    pub(crate) ensemble: scores::Result<Ensemble>,
    pub(crate) law: scores::Result<Law>,
}

impl Issued {
    /// In place of a form that no score asks for.
    pub(crate) fn unused<T>() -> scores::Result<T> {
        Err(scores::Error::Unsupported(String::new()))
    }

    pub(crate) fn law(&self) -> scores::Result<&Law> {
        self.law.as_ref().map_err(Clone::clone)
    }

    pub(crate) fn ensemble(&self) -> scores::Result<&Ensemble> {
        self.ensemble.as_ref().map_err(Clone::clone)
    }
}

/// Where a score or a diagnostic jumps, so that the last bits of a stored number matter to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Jumps {
    pub(crate) thresholds: Vec<f64>,
    /// Whether the thresholds lie behind a transformation, so that any value could lead to one.
    pub(crate) are_inner: bool,
    /// At the ends of a distribution, and at its point masses.
    pub(crate) at_bounds: bool,
    /// Where the observation passes a member or a quantile.
    pub(crate) at_ties: bool,
}

impl From<Properties> for Jumps {
    fn from(properties: Properties) -> Self {
        Self {
            thresholds: properties.thresholds,
            are_inner: properties.has_inner_thresholds,
            at_bounds: properties.reads_density,
            at_ties: false,
        }
    }
}

/// Gives the forecast and the observation with the values that stand for a place of a jump put
/// exactly there; `None` if none has to move.
pub(crate) type Settle<'a> = &'a dyn Fn(&Jumps) -> Option<(Issued, Field)>;

/// One forecast of one case, with all that its scores may need.
#[derive(Clone, Copy)]
pub(crate) struct Trial<'a> {
    pub(crate) issued: &'a Issued,
    pub(crate) observed: &'a Field,
    /// For a law that is the same in every case.
    pub(crate) closed_forms: Option<&'a super::ClosedForms>,
    /// For values that were rounded when they were stored.
    pub(crate) settle: Option<Settle<'a>>,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(issued: &'a Issued, observed: &'a Field) -> Self {
        Self {
            issued,
            observed,
            closed_forms: None,
            settle: None,
        }
    }

    pub(super) fn settled(&self, jumps: &Jumps) -> Option<(Issued, Field)> {
        self.settle?(jumps)
    }
}
