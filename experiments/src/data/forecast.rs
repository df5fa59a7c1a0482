//! A `[[forecast]]` block of a data study, and what its file turned out to hold.

use std::path::{Path, PathBuf};

use arrays::{Dataset, Source};
use scores::Domain;

use super::parametric::Parametric;
use super::ties::Rounding;
use crate::comparison::{Abilities, Members, Named};
use crate::config::Node;
use crate::fault::Result;

#[derive(Default)]
pub(super) struct Forecast {
    pub(super) name: String,
    pub(super) path: PathBuf,
    pub(super) parametric: Option<Parametric>,
    pub(super) member_weights: Option<Vec<f64>>,
    members_are: Option<Members>,
    // The rest is known once the file is open.
    pub(super) rounding: Option<Rounding>,
    /// Whether it is one value, and the config does not say that this is meant.
    pub(super) may_be_probability: bool,
    pub(super) is_discrete: bool,
    pub(super) categories: Option<usize>,
}

impl Forecast {
    pub(super) fn read(Named { about, node, .. }: &Named, folder: &Path) -> Result<(Source, Self)> {
        let (source, parametric) = Parametric::read(node, folder)?;
        let members_are = |node: &Node| match parametric {
            Some(_) => Err(node.key_fault(
                "`members_are` describes a file's members; those of a `family` are its quantiles",
            )),
            None => node.read(),
        };
        let forecast = Self {
            name: about.name.clone(),
            path: source.path.clone(),
            member_weights: node
                .optional("member_weights", |list| list.each(Node::non_negative))?,
            members_are: node.optional("members_are", members_are)?,
            parametric,
            ..Self::default()
        };
        Ok((source, forecast))
    }

    /// Takes in what the `index`-th forecast's file holds.
    pub(super) fn resolve(
        &mut self,
        named: &Named,
        index: usize,
        dataset: &Dataset,
        domain: &Domain,
    ) -> Result<Abilities> {
        let (observed, own) = (&dataset.readings()[0], &dataset.readings()[1 + index]);
        self.parametric = self.parametric.take().map(|form| form.found_as(own));
        let (form, stored, is_dressed) = (
            self.parametric.as_ref(),
            dataset.members(index),
            named.treatment.dresses(),
        );
        let members = named.count_members(
            stored,
            form.is_some_and(Parametric::has_distributions),
            |other| dataset.members(other),
        )?;
        let fits = |weights: &Vec<f64>| {
            Some(weights.len()) == members && weights.iter().sum::<f64>().is_normal()
        };
        if !self.member_weights.as_ref().is_none_or(fits) {
            let allowed = format!(
                "a list of {} weights, one per member, not all 0",
                members.unwrap_or(0)
            );
            return Err(named.node.at("member_weights").must_be(&allowed));
        }
        self.rounding = Rounding::new(observed.precisions[0], &own.precisions, form);
        self.may_be_probability = stored == Some(1) && named.members.is_none() && !is_dressed;
        self.is_discrete = form.is_some_and(Parametric::is_discrete) && !is_dressed;
        self.categories = form.and_then(Parametric::categories);
        let mut traits = form.map(Parametric::traits).unwrap_or_default();
        traits.members = self.members_are.unwrap_or(traits.members);
        Ok(Abilities {
            law: form.map(|form| form.stand_in(domain)).transpose()?,
            members,
            traits,
        })
    }
}
