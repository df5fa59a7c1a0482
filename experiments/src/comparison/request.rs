//! A comparison as a config asks for it, and its resolution against what a source can give.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use scores::{Domain, Law, Properties, Score};

use super::{Abilities, Calibration, Comparison, Contender, Named};
use crate::batch::Jumps;
use crate::config::{self, Node, Setting, check_unique};
use crate::evaluation::{DiagnosticTask, Evaluator, Reorder, ScoreTask};
use crate::fault::Result;
use crate::learning::{Criterion, FitRequest};
use crate::score_set::{Composition, Method, NamedScore, ScoreSet, check_fit};
use crate::stream::Seed;

/// All that can be checked without any data.
pub(crate) struct Request {
    seed: Seed,
    scores: ScoreSet,
    calibrations: Vec<Calibration>,
    reference: usize,
    adjustment: report::Adjustment,
    figures: Vec<report::Figure>,
}

/// What the choice of methods goes by, for all forecasts alike.
struct Circumstances<'a> {
    domain: &'a Domain,
    /// Per score.
    properties: &'a [Properties],
    affords_quadrature: bool,
    /// Whether some forecast may give a probability where another gives a density.
    may_mix_units: bool,
}

impl Request {
    pub(crate) fn read(setting: &Setting, forecasts: &[Named]) -> Result<Self> {
        let root = &setting.root;
        let blocks = forecasts.iter().map(|own| (&*own.about.name, &own.node));
        check_unique("forecast", blocks)?;
        let (scores, calibrations) = (ScoreSet::read(root)?, Calibration::read_all(root)?);
        if calibrations.is_empty() {
            config::require_block(root, "score")?;
        }
        setting.check_size(forecasts.len(), scores.len() + calibrations.len())?;
        let scored = forecasts.iter().filter(|named| named.is_scored);
        let find = |node: &Node| {
            node.position(
                "scored forecast",
                scored.clone().map(|named| &*named.about.name),
            )
        };
        for fit in forecasts.iter().flat_map(|named| &named.fit) {
            scores.terms_of(fit.node.at("score"))?;
        }
        let mut curve_keys = BTreeSet::from_iter(setting.values.iter().map(|own| &*own.0));
        for forecast in forecasts {
            curve_keys.extend(forecast.about.parameters.iter().map(|own| &*own.0));
        }
        Ok(Self {
            seed: config::seed(root)?,
            reference: root.or("reference", find, 0)?,
            adjustment: root.or_default("adjust", Node::read)?,
            figures: scores.figures(root, &Vec::from_iter(curve_keys))?,
            scores,
            calibrations,
        })
    }

    /// Whether every score and diagnostic looks at each cell alone.
    pub(crate) fn is_pointwise(&self) -> bool {
        self.scores.singles().all(|(_, score)| score.is_pointwise())
            && self
                .calibrations
                .iter()
                .all(|own| own.diagnostic.is_pointwise())
    }

    /// Gives each score of each forecast its method. A simulation knows the `truth`.
    pub(crate) fn resolve(
        mut self,
        forecasts: Vec<Named>,
        abilities: Vec<Abilities>,
        domain: &Domain,
        truth: Option<&Law>,
    ) -> Result<Comparison> {
        let are_parametric = Vec::from_iter(abilities.iter().map(|own| own.law.is_some()));
        let treated = |(own, named): (Abilities, &Named)| own.after(named.treatment, domain);
        let abilities = Vec::from_iter(abilities.into_iter().zip(&forecasts).map(treated));
        for (index, score) in self.scores.singles() {
            check_fit(&self.scores[index].node, score, domain)?;
        }
        let scored = forecasts.iter().filter(|named| named.is_scored).count();
        for calibration in &mut self.calibrations {
            calibration.fit(domain, &abilities[..scored])?;
        }

        let has_masses = abilities[..scored].iter().any(Abilities::may_have_masses);
        self.scores.count_events(has_masses);
        let singles = || self.scores.iter().map(NamedScore::single);
        let declared = |score: Option<&Score>| {
            let mut properties = score.map(Score::properties).unwrap_or_default();
            properties.joins_cells &= domain.present().nth(1).is_some();
            properties
        };
        let properties: Vec<_> = singles().map(declared).collect();
        // A simulation's units are its own, so its ratios are as the papers give them.
        let has_ratio = |score: usize| {
            let mut terms = self.scores.singles_in(score).into_iter();
            let usual = truth.is_some() || terms.all(|term| !properties[term].lacks_natural_zero);
            self.scores[score].ratio.unwrap_or(usual)
        };
        let suits = |truth| {
            let is_proper = |score: &Score| score.is_proper_under(truth);
            singles().map(|own| own.is_none_or(is_proper)).collect()
        };
        let circumstances = Circumstances {
            domain,
            properties: &properties,
            // At each of many cells, an integral would cost a hundred times what members do.
            affords_quadrature: truth.is_some() && domain.cells() == 1,
            may_mix_units: has_masses,
        };
        let contender = |((named, abilities), is_parametric)| {
            self.contender(named, abilities, is_parametric, &circumstances)
        };
        let all = forecasts.into_iter().zip(abilities).zip(are_parametric);
        let (mut forecasts, criteria): (Vec<_>, _) = all.map(contender).collect::<Result<_>>()?;
        forecasts.truncate(scored);
        Ok(Comparison {
            has_ratio: (0..self.scores.len()).map(has_ratio).collect(),
            members_needed: singles()
                .map(|score| score?.members_needed(domain))
                .collect(),
            suits_truth: truth.map(suits),
            forecasts,
            criteria,
            jumps: (properties.iter().cloned().map(Jumps::from))
                .chain(self.calibrations.iter().map(|own| own.diagnostic.jumps()))
                .collect(),
            properties,
            history: OnceLock::new(),
            seed: self.seed,
            scores: self.scores,
            reference: self.reference,
            adjustment: self.adjustment,
            calibrations: self.calibrations,
            figures: self.figures,
        })
    }

    /// With the criterion of its fit, if it has one.
    fn contender(
        &self,
        forecast: Named,
        abilities: Abilities,
        is_parametric: bool,
        circumstances: &Circumstances,
    ) -> Result<(Contender, Option<Criterion>)> {
        let &Circumstances {
            domain,
            properties,
            affords_quadrature,
            may_mix_units,
        } = circumstances;
        let name = &forecast.about.name;
        let task = |index: usize| {
            let (named, properties) = (&self.scores[index], &properties[index]);
            let Composition::Single { score, method } = &named.recipe else {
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
            let task = |method| {
                let is_of_numbers = method == Method::Ensemble && domain.cells() == 1;
                let pointwise = score.of_one_number().filter(|_| is_of_numbers);
                let score = pointwise.as_ref().unwrap_or(score);
                ScoreTask::new(index, &named.name, score, method, may_mix_units)
            };
            method.map(task).map(Some).map_err(|why| {
                place.fault(format!(
                    "the score `{}` cannot score the forecast `{name}`: {why}",
                    named.name
                ))
            })
        };
        let diagnose = |own: &Calibration| {
            Ok(DiagnosticTask {
                name: own.about.name.clone(),
                method: own.method(name, &abilities)?,
                jumps: own.diagnostic.jumps(),
                diagnostic: own.diagnostic.clone(),
            })
        };
        let evaluator = |seed, scores: &[usize], calibrations: &[Calibration]| -> Result<_> {
            Ok(Evaluator {
                name: name.clone(),
                seed,
                treatment: forecast.treatment,
                members: abilities.members,
                is_parametric,
                scores: scores
                    .iter()
                    .filter_map(|&index| task(index).transpose())
                    .collect::<Result<_>>()?,
                diagnostics: calibrations.iter().map(diagnose).collect::<Result<_>>()?,
            })
        };
        let criterion = |fit: &FitRequest| {
            let (terms, weights): (Vec<_>, _) = self
                .scores
                .terms_of(fit.node.at("score"))?
                .into_iter()
                .unzip();
            checked(
                Criterion::new(evaluator(self.seed.for_training(), &terms, &[])?, weights),
                fit,
            )
        };
        let criterion = forecast.fit.as_ref().map(criterion).transpose()?;
        let mut evaluator = match forecast.is_scored {
            true => evaluator(
                self.seed,
                &Vec::from_iter(0..self.scores.len()),
                &self.calibrations,
            )?,
            false => evaluator(self.seed, &[], &[])?,
        };
        for task in &mut evaluator.scores {
            task.events = self.scores.events_of(task.index).map(|(events, _)| events);
        }
        let is_outside =
            |named: &NamedScore| named.single().is_some_and(|own| abilities.is_outside(own));
        let contender = Contender {
            evaluator,
            is_outside: self.scores.iter().map(is_outside).collect(),
            traits: abilities.traits,
            node: forecast.node,
            about: forecast.about,
        };
        Ok((contender, criterion))
    }
}

fn checked(criterion: Criterion, fit: &FitRequest) -> Result<Criterion> {
    let evaluator = &criterion.evaluator;
    let problem = if fit.is_by_location && !criterion.is_local() {
        "a fit by location needs a score of single locations, without patches"
    } else if evaluator.treatment.reorder == Some(Reorder::Schaake) && evaluator.needs_members() {
        "the Schaake shuffle would show the fit observations that it is scored on; fit by a score of single locations"
    } else {
        return Ok(criterion);
    };
    Err(fit.node.at("score").fault(problem))
}
