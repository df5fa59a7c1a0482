//! A `[[forecast]]` block of a data study, set against what its file turned out to hold.

use std::path::PathBuf;

use arrays::Dataset;

use super::parametric::Parametric;
use super::ties::Rounding;
use crate::Result;
use crate::comparison::{Members, Named, Reorder, TREATMENT_KEYS, Traits, Treatment};
use crate::config::Node;

pub(super) struct Forecast {
    pub(super) path: PathBuf,
    pub(super) parametric: Option<Parametric>,
    pub(super) member_weights: Option<Vec<f64>>,
    pub(super) treatment: Treatment,
    /// Of the file's ensemble, or of the one made from its distributions.
    pub(super) members: Option<usize>,
    pub(super) rounding: Option<Rounding>,
    /// Whether it is one value, and the config does not say that this is meant.
    pub(super) may_be_probability: bool,
    pub(super) is_discrete: bool,
    pub(super) categories: Option<usize>,
}

impl Forecast {
    pub(super) fn read(
        index: usize,
        named: &[Named],
        path: PathBuf,
        parametric: Option<Parametric>,
        dataset: &Dataset,
    ) -> Result<Self> {
        let node = &named[index].node;
        let treatment = Treatment::read(node, named)?;
        let (observed, own) = (&dataset.readings()[0], &dataset.readings()[1 + index]);
        let parametric = parametric.map(|form| form.found_as(own));
        let template = match treatment.reorder {
            Some(Reorder::Like(other)) => Some(dataset.members(other).ok_or_else(|| {
                node.at("reorder")
                    .fault("the template must be an ensemble from a file")
            })?),
            _ => None,
        };
        let asked = node.optional("members", Node::count)?;
        let members = match &parametric {
            Some(form) if form.has_distributions() => asked.or(template),
            _ if asked.is_some() && asked != dataset.members(index) => {
                return Err(node.at("members").key_fault(
                    "`members` needs a `family`, or must be the file's own number; name a file's member columns in `columns`",
                ));
            }
            _ => dataset.members(index),
        };
        let reorder = node.at("reorder");
        match (members, template) {
            (None, _) => {
                if let Some(idle) = [TREATMENT_KEYS, &["member_weights", "members_are"]]
                    .concat()
                    .iter()
                    .find_map(|key| node.get(key))
                {
                    return Err(idle.key_fault(format!(
                        "`{}` needs members; a `family` gets them from `members`",
                        idle.key
                    )));
                }
            }
            (Some(own), Some(other)) if own != other => {
                return Err(reorder.fault(format!(
                    "the forecast has {own} members, but its template has {other}"
                )));
            }
            _ => {}
        }
        let member_weights = node.optional("member_weights", |list| {
            match list.each(Node::non_negative)? {
                weights
                    if Some(weights.len()) == members
                        && weights.iter().sum::<f64>().is_normal() =>
                {
                    Ok(weights)
                }
                _ => Err(list.must_be(&format!(
                    "a list of {} weights, one per member, not all 0",
                    members.unwrap_or(0)
                ))),
            }
        })?;
        Ok(Self {
            rounding: Rounding::new(observed.precisions[0], &own.precisions, parametric.as_ref()),
            may_be_probability: dataset.members(index) == Some(1)
                && asked.is_none()
                && !treatment.dresses(),
            is_discrete: parametric.as_ref().is_some_and(Parametric::is_discrete)
                && !treatment.dresses(),
            categories: parametric.as_ref().and_then(Parametric::categories),
            path,
            parametric,
            member_weights,
            treatment,
            members,
        })
    }

    /// What follows from its file, its treatment and its `members_are`.
    pub(super) fn traits(&self, block: &Node) -> Result<Traits> {
        let kinds = [
            ("draws", Members::Draws),
            ("quantiles", Members::Quantiles),
            ("reordered", Members::Reordered),
        ];
        let mut traits = self
            .parametric
            .as_ref()
            .map(Parametric::traits)
            .unwrap_or_default();
        let declared = block.optional("members_are", |node| match self.parametric {
            Some(_) => Err(node.key_fault(
                "`members_are` describes a file's members; those of a `family` are its quantiles",
            )),
            None => node.choice(&kinds),
        })?;
        traits.members = self.treatment.members(declared.unwrap_or(traits.members));
        traits.has_varying_edges &= !self.treatment.dresses();
        Ok(traits)
    }
}
