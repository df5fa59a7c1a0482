//! A forecast as a comparison sees it: its name, and what it can give.

use std::sync::Arc;

use report::record;
use scores::distributions::Kind;
use scores::{Domain, Law, Score};

use crate::config::{BlockKeys, Expanded, Item, Node, Takes, expand, require_block};
use crate::evaluation::{Reorder, TREATMENT_KEYS, Treatment};
use crate::fault::Result;
use crate::learning::{FitRequest, Ingredient};
use crate::score_set::Method;

/// An expanded `[[forecast]]` block.
#[derive(Clone)]
pub(crate) struct Named {
    pub(crate) about: report::Forecast,
    pub(crate) node: Node,
    pub(crate) treatment: Treatment,
    /// The `members` that it asks for.
    pub(crate) members: Option<usize>,
    pub(crate) fit: Option<FitRequest>,
    /// If not, it only serves other forecasts. Those come last.
    pub(crate) is_scored: bool,
}

impl Named {
    /// The forecasts of a config, whose blocks may have these `keys` beside `members` and treatments.
    pub(crate) fn read_all(root: &Node, keys: &BlockKeys) -> Result<Vec<Self>> {
        Self::read_in_parts(root, keys, |_| Ok(Vec::new()))
    }

    /// The same, where a block makes a forecast for each name that `parts` gives it, if any. Those
    /// follow the block's own name, which it may then do without.
    pub(crate) fn read_in_parts(
        root: &Node,
        keys: &BlockKeys,
        mut parts: impl FnMut(&Node) -> Result<Vec<String>>,
    ) -> Result<Vec<Self>> {
        let own_keys = [
            (Takes::Value, &["members", "scored"][..]),
            (Takes::Value, TREATMENT_KEYS),
        ];
        require_block(root, "forecast")?;
        let is_scored = |node: &Node| node.or("scored", Node::flag, true);
        let (mut entries, mut helpers) = (Vec::new(), Vec::new());
        for entry in expand(root, "forecast", &[keys, &own_keys].concat())? {
            match is_scored(&entry.node)? {
                true => entries.push(entry),
                false => helpers.push(entry),
            }
        }
        if entries.is_empty() {
            return Err(helpers[0]
                .node
                .at("scored")
                .fault("at least one forecast must be scored"));
        }
        entries.append(&mut helpers);
        let mut all = Vec::new();
        for entry in &entries {
            let (name, parts) = (entry.name()?, parts(&entry.node)?);
            if parts.is_empty() {
                let name = name.clone().ok_or_else(|| entry.node.lacks("name"))?;
                all.push((entry, name, None));
            }
            for part in parts {
                all.push((entry, after(name.clone(), &part), Some(part)));
            }
        }
        let names: Vec<_> = all.iter().map(|own| own.1.clone()).collect();
        let read = |(entry, name, part): (&Expanded, String, Option<String>)| {
            let of_part = |text: String| match &part {
                Some(part) => after(Some(text), part),
                None => text,
            };
            let parameter = |choice: &Node| Some((choice.key.clone(), choice.finite().ok()?));
            let template = entry.node.get("name").map(Node::spelling);
            Ok(Self {
                about: record!(report::Forecast {
                    name: name.clone(),
                    label: entry.label()?.map_or_else(|| name.clone(), of_part),
                    series: template.map_or(name, of_part),
                    parameters: entry.choices.iter().filter_map(parameter).collect(),
                }),
                treatment: Treatment::read(&entry.node, &names)?,
                members: entry.node.optional("members", Node::count)?,
                fit: entry.node.optional("fit", FitRequest::read)?,
                is_scored: is_scored(&entry.node)?,
                node: entry.node.clone(),
            })
        };
        all.into_iter().map(read).collect()
    }

    /// A forecast that has no block in the config `root`.
    pub(crate) fn plain(name: &str, root: &Node) -> Self {
        Self {
            about: record!(report::Forecast {
                name: name.into(),
                label: name.into(),
                series: name.into()
            }),
            node: root.with_item(Item::Table(Vec::new())),
            treatment: Treatment::default(),
            members: None,
            fit: None,
            is_scored: true,
        }
    }

    pub(crate) fn names(all: &[Self]) -> Arc<[String]> {
        all.iter().map(|named| named.about.name.clone()).collect()
    }

    /// The forecast that has to be there for this one's fit, though no expression names it.
    pub(crate) fn template_of_fit(&self) -> Option<Ingredient> {
        match (self.treatment.reorder, &self.fit) {
            (Some(Reorder::Like(forecast)), Some(_)) => Some(Ingredient {
                forecast,
                node: self.node.at("reorder").clone(),
            }),
            _ => None,
        }
    }

    /// The size of its ensemble: the `own` of its source, or that made of its distributions.
    /// `stored` gives the members that the source has for another forecast.
    pub(crate) fn count_members(
        &self,
        own: Option<usize>,
        has_distributions: bool,
        stored: impl Fn(usize) -> Option<usize>,
    ) -> Result<Option<usize>> {
        let (node, reorder) = (&self.node, self.node.at("reorder"));
        let not_stored = || reorder.fault("the template must be an ensemble from a file");
        let template = match self.treatment.reorder {
            Some(Reorder::Like(other)) => Some(stored(other).ok_or_else(not_stored)?),
            _ => None,
        };
        let members = match self.members {
            asked if has_distributions => asked.or(template),
            asked @ Some(_) if asked != own => {
                return Err(node.at("members").key_fault("`members` needs a `family`, or must be the file's own number; name a file's member columns in `columns`"));
            }
            _ => own,
        };
        let of_members = [TREATMENT_KEYS, &["member_weights", "members_are"]].concat();
        if members.is_none() {
            let why = "needs members; a `family` gets them from `members`";
            node.refuse(&of_members, why)?;
        }
        match (members, template) {
            (Some(own), Some(other)) if own != other => Err(reorder.fault(format!(
                "the forecast has {own} members, but its template has {other}"
            ))),
            _ => Ok(members),
        }
    }
}

fn after(name: Option<String>, part: &str) -> String {
    name.map(|name| name + " ").unwrap_or_default() + &part.replace(char::is_control, " ")
}

/// What a source can give of a forecast, known before any case is computed.
pub(crate) struct Abilities {
    /// A law of the same kind as each case's.
    pub(crate) law: Option<Law>,
    pub(crate) members: Option<usize>,
    pub(crate) traits: Traits,
}

/// What a forecast declares of itself, from which it follows what it can be compared with.
#[derive(Clone, Default)]
pub(crate) struct Traits {
    pub(crate) members: MembersAre,
    /// If it gives nothing but quantiles.
    pub(crate) quantile_levels: Option<Vec<f64>>,
    /// Whether a case's law may have ends or masses that the stand-in lacks.
    pub(crate) has_varying_edges: bool,
    /// Whether it may leave out cases that others forecast.
    pub(crate) may_lack_cases: bool,
    /// Whether it is a climatology that gains by the observations next to the verifying one.
    pub(crate) holds_neighbours: bool,
}

/// How an ensemble's members relate to the distribution behind them.
#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MembersAre {
    #[default]
    Draws,
    /// Independent at each location, but joined between locations by their ranks.
    Reordered,
    Quantiles,
    /// One from each of as many equally likely ranges.
    Stratified,
}

impl Abilities {
    /// Those of the forecast as it is scored.
    pub(super) fn after(mut self, treatment: Treatment, domain: &Domain) -> Self {
        self.law = treatment.stand_in(domain, self.law);
        self.traits.has_varying_edges &= !treatment.dresses();
        if self.traits.members == MembersAre::Draws && treatment.reorder.is_some() {
            self.traits.members = MembersAre::Reordered;
        }
        self
    }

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
        let is_outside = |law| !score.is_proper_among(law);
        (self.traits.has_varying_edges && score.properties().needs_smooth_densities)
            || self.law.as_ref().is_some_and(is_outside)
    }

    /// The method asked for, or by default exact where that works; else why none does.
    pub(super) fn method(
        &self,
        asked: Option<Method>,
        reads_density: bool,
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
            (.., Some(members)) => check_ensemble(members).map(|()| Method::Ensemble).map_err(|why| match why {
                why if reads_density && asked.is_none() => {
                    format!("{why}. Give the forecast `dress = \"silverman\"` or `dress = {{ width = ... }}`")
                }
                why => why.to_string(),
            }),
            (None, Err(why), None) => Err(format!("{why}. A `family` becomes an ensemble with `members` or `reorder`")),
            (.., None) => Err("it has no members. A `family` becomes an ensemble with `members` or `reorder`".into()),
        }
    }
}
