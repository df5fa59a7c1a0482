//! A comparison as a config asks for it, and its resolution against what a source can give.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use scores::{Domain, Law, Properties, Score};

use super::{Abilities, Comparison, Contender, Diagnostic, Jumps, Named};
use crate::config::{self, Setting, check_unique};
use crate::fault::Result;
use crate::score_set::{Method, NamedScore, Recipe, ScoreSet, check_fit};
use crate::stream::Seed;

/// All that can be checked without any data.
pub(crate) struct Request {
    seed: Seed,
    scores: ScoreSet,
    diagnostics: Vec<Diagnostic>,
    reference: usize,
    figures: Vec<report::Figure>,
}

impl Request {
    pub(crate) fn read(setting: &Setting, forecasts: &[Named]) -> Result<Self> {
        let root = &setting.root;
        check_unique(
            "forecast",
            forecasts.iter().map(|own| (&*own.about.name, &own.node)),
        )?;
        let (scores, diagnostics) = (ScoreSet::read(root)?, Diagnostic::read_all(root)?);
        if diagnostics.is_empty() {
            config::require_block(root, "score")?;
        }
        setting.check_size(forecasts.len(), scores.len() + diagnostics.len())?;
        let names = forecasts
            .iter()
            .map(|forecast| forecast.about.name.as_str());
        let expanded = forecasts
            .iter()
            .flat_map(|forecast| &forecast.about.parameters)
            .map(|(key, _)| key);
        let curve_keys: BTreeSet<_> = setting
            .values
            .iter()
            .map(|(key, _)| key)
            .chain(expanded)
            .cloned()
            .collect();
        Ok(Self {
            seed: config::seed(root)?,
            reference: root
                .optional("reference", |node| node.position("forecast", names))?
                .unwrap_or(0),
            figures: scores.figures(root, &Vec::from_iter(curve_keys))?,
            scores,
            diagnostics,
        })
    }

    /// Whether every score and diagnostic looks at each cell alone.
    pub(crate) fn is_pointwise(&self) -> bool {
        self.scores
            .scores
            .iter()
            .filter_map(NamedScore::single)
            .all(Score::is_pointwise)
            && self.diagnostics.iter().all(Diagnostic::is_pointwise)
    }

    /// Gives each score of each forecast its method. A simulation knows the `truth`.
    pub(crate) fn resolve(
        mut self,
        forecasts: Vec<Named>,
        abilities: Vec<Abilities>,
        domain: &Domain,
        truth: Option<&Law>,
    ) -> Result<Comparison> {
        let abilities: Vec<_> = abilities
            .into_iter()
            .zip(&forecasts)
            .map(|(own, named)| own.after(named.treatment, domain))
            .collect();
        for named in &self.scores.scores {
            named
                .single()
                .map_or(Ok(()), |score| check_fit(&named.node, score, domain))?;
        }
        self.diagnostics
            .iter_mut()
            .try_for_each(|diagnostic| diagnostic.fit(domain, &abilities))?;

        let singles = || self.scores.scores.iter().map(NamedScore::single);
        let declared = |score: Option<&Score>| {
            let mut properties = score.map(Score::properties).unwrap_or_default();
            properties.joins_cells &= domain.present().nth(1).is_some();
            properties
        };
        let properties: Vec<_> = singles().map(declared).collect();
        // A simulation's units are its own, so its ratios are as the papers give them.
        let has_zero = |score| {
            self.scores
                .singles_in(score)
                .iter()
                .all(|&term| !properties[term].lacks_natural_zero)
        };
        let has_ratio = |(index, named): (usize, &NamedScore)| {
            named
                .ratio
                .unwrap_or_else(|| truth.is_some() || has_zero(index))
        };
        let suits = |truth| {
            singles()
                .map(|score| score.is_none_or(|score| score.is_proper_under(truth)))
                .collect()
        };
        // At each of many cells, an integral would cost a hundred times what members do.
        let affords_quadrature = truth.is_some() && domain.cells() == 1;
        let contender = |(named, abilities)| {
            self.contender(named, abilities, domain, &properties, affords_quadrature)
        };
        Ok(Comparison {
            has_ratio: self
                .scores
                .scores
                .iter()
                .enumerate()
                .map(has_ratio)
                .collect(),
            suits_truth: truth.map(suits),
            may_mix_units: abilities.iter().any(Abilities::may_have_masses),
            is_pointwise: self.is_pointwise(),
            forecasts: forecasts
                .into_iter()
                .zip(abilities)
                .map(contender)
                .collect::<Result<_>>()?,
            jumps: (properties.iter().cloned().map(Jumps::from))
                .chain(self.diagnostics.iter().map(Diagnostic::jumps))
                .collect(),
            properties,
            history: OnceLock::new(),
            seed: self.seed,
            scores: self.scores,
            reference: self.reference,
            diagnostics: self.diagnostics,
            figures: self.figures,
        })
    }

    fn contender(
        &self,
        forecast: Named,
        abilities: Abilities,
        domain: &Domain,
        properties: &[Properties],
        affords_quadrature: bool,
    ) -> Result<Contender> {
        let (scores, name) = (&self.scores.scores, &forecast.about.name);
        let method = |(named, properties): (&NamedScore, &Properties)| {
            let Recipe::Single { score, method } = &named.recipe else {
                return Ok(None);
            };
            let is_slow = properties.needs_quadrature
                && !affords_quadrature
                && abilities.members.is_some()
                && !properties.reads_density;
            let method = abilities.method(
                method.or(is_slow.then_some(Method::Ensemble)),
                properties.reads_density,
                |law| score.check_law(law),
                |members| score.check_ensemble(domain, members),
            );
            let place = named.node.get("method").unwrap_or(named.node.at("rule"));
            method.map(Some).map_err(|why| {
                place.fault(format!(
                    "the score `{}` cannot score the forecast `{name}`: {why}",
                    named.name
                ))
            })
        };
        Ok(Contender {
            methods: scores
                .iter()
                .zip(properties)
                .map(method)
                .collect::<Result<_>>()?,
            diagnostic_methods: self
                .diagnostics
                .iter()
                .map(|own| own.method(name, &abilities))
                .collect::<Result<_>>()?,
            is_outside: scores
                .iter()
                .map(|named| {
                    named
                        .single()
                        .is_some_and(|score| abilities.is_outside(score))
                })
                .collect(),
            members: abilities.members,
            traits: abilities.traits,
            treatment: forecast.treatment,
            node: forecast.node,
            about: forecast.about,
        })
    }
}
