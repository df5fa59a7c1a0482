//! Comparing forecasts by scores: all that field and data studies share.

mod calibration;
mod caveats;
mod forecast;
mod power;
mod series;
mod tabulate;
mod tallies;
mod tests_table;
mod treatment;

use std::fmt::Display;
use std::ops::Range;

use calibration::Diagnostic;
pub(crate) use forecast::{Abilities, Issued, Jumps, Members, Named, Traits, Trial};
use report::{Presentation, record};
use scores::{Domain, Law, Prepared, Properties, Score, ScoreMap};
pub(crate) use series::{Paired, Series};
use tables::Table;
pub(crate) use tabulate::Standing;
pub(crate) use treatment::{Reorder, TREATMENT_KEYS, Treatment};

use crate::Result;
use crate::config::Node;
use crate::resources::Needs;
use crate::score_set::{Method, Recipe, ScoreSet};
use crate::study::Block;

/// The top-level keys that a comparison reads, beside scores and figures.
pub(crate) const COMPARISON_KEYS: &[&str] = &["forecast", "reference", "calibration"];

/// The closed form of each exact score, for a law that does not change from case to case.
pub(crate) type ClosedForms = Vec<Option<scores::Result<Prepared>>>;

/// Forecasts, scores and diagnostics, checked against each other.
pub(crate) struct Comparison {
    pub(crate) scores: ScoreSet,
    pub(crate) forecasts: Vec<Contender>,
    pub(crate) reference: usize,
    diagnostics: Vec<Diagnostic>,
    figures: Vec<report::Figure>,
    /// Of each score, and then of each diagnostic.
    pub(crate) jumps: Vec<Jumps>,
    /// Per score; a sum declares nothing of its own.
    properties: Vec<Properties>,
    /// Per score, whether it is shown as a ratio.
    has_ratio: Vec<bool>,
    /// Per score, whether it is proper under the truth, if that is known.
    suits_truth: Option<Vec<bool>>,
    /// Whether some forecast may give a probability where another gives a density.
    may_mix_units: bool,
}

pub(crate) struct Contender {
    pub(crate) about: report::Forecast,
    members: Option<usize>,
    /// Per score; `None` for a sum.
    methods: Vec<Option<Method>>,
    diagnostic_methods: Vec<Method>,
    traits: Traits,
    /// Per score, whether it lies outside the forecasts among which that is proper.
    is_outside: Vec<bool>,
}

impl Contender {
    pub(crate) fn uses(&self, method: Method) -> bool {
        self.methods.contains(&Some(method)) || self.diagnostic_methods.contains(&method)
    }
}

impl Comparison {
    /// A simulation knows the `truth`.
    pub(crate) fn read(
        root: &Node,
        domain: &Domain,
        forecasts: Vec<(report::Forecast, Abilities)>,
        truth: Option<&Law>,
        swept: &[String],
    ) -> Result<Self> {
        let scores = ScoreSet::read(root)?;
        for named in &scores.scores {
            named
                .single()
                .map(|score| score.map_domain(domain))
                .transpose()
                .map_err(|error| misfit(&named.node, error))?;
        }
        let diagnostics = Diagnostic::read_all(root, domain, &forecasts)?;
        let may_mix_units = forecasts
            .iter()
            .any(|(_, abilities)| abilities.may_have_masses());
        let singles = || scores.scores.iter().map(|named| named.single());
        let mut contenders = Vec::new();
        for (about, abilities) in forecasts {
            let mut methods = Vec::new();
            for named in &scores.scores {
                let Recipe::Single { score, method } = &named.recipe else {
                    methods.push(None);
                    continue;
                };
                let method = abilities.method(
                    *method,
                    |law| score.check_law(law),
                    |m| score.check_ensemble(domain, m),
                );
                let place = named.node.get("method").unwrap_or(named.node.at("rule"));
                let fault = |why| {
                    place.fault(format!(
                        "the score `{}` cannot score the forecast `{}`: {why}",
                        named.name, about.name
                    ))
                };
                methods.push(Some(method.map_err(fault)?));
            }
            let diagnostic_methods = diagnostics
                .iter()
                .map(|d| d.method(&about.name, &abilities))
                .collect::<Result<_>>()?;
            let is_outside =
                |score: Option<&Score>| score.is_some_and(|score| abilities.is_outside(score));
            contenders.push(Contender {
                is_outside: singles().map(is_outside).collect(),
                traits: abilities.traits,
                about,
                members: abilities.members,
                methods,
                diagnostic_methods,
            });
        }
        let names = contenders
            .iter()
            .map(|forecast| forecast.about.name.as_str());
        let reference = root
            .optional("reference", |node| node.position("forecast", names))?
            .unwrap_or(0);
        let expanded = contenders
            .iter()
            .flat_map(|forecast| &forecast.about.parameters)
            .map(|(key, _)| key);
        let curve_keys: std::collections::BTreeSet<_> =
            swept.iter().chain(expanded).cloned().collect();
        let figures = scores.figures(root, &Vec::from_iter(curve_keys))?;
        let declared = |score: Option<&Score>| {
            let mut properties = score.map(Score::properties).unwrap_or_default();
            properties.joins_cells &= domain.present().nth(1).is_some();
            properties
        };
        let properties: Vec<_> = singles().map(declared).collect();
        // A simulation's units are its own, so its ratios are as the papers give them.
        let has_ratio = |score: usize| {
            let has_zero = || {
                scores
                    .singles_in(score)
                    .iter()
                    .all(|&term| !properties[term].lacks_natural_zero)
            };
            Ok(scores.scores[score]
                .node
                .optional("ratio", Node::flag)?
                .unwrap_or_else(|| truth.is_some() || has_zero()))
        };
        Ok(Self {
            has_ratio: (0..scores.len()).map(has_ratio).collect::<Result<_>>()?,
            suits_truth: truth.map(|truth| {
                singles()
                    .map(|score| score.is_none_or(|score| score.is_proper_under(truth)))
                    .collect()
            }),
            may_mix_units,
            jumps: (properties.iter().cloned().map(Jumps::from))
                .chain(diagnostics.iter().map(Diagnostic::jumps))
                .collect(),
            properties,
            scores,
            forecasts: contenders,
            reference,
            diagnostics,
            figures,
        })
    }

    pub(crate) fn name(&self, forecast: usize) -> &str {
        &self.forecasts[forecast].about.name
    }

    /// Whether some score or diagnostic tells locations by their numbers.
    pub(crate) fn numbers_cells(&self) -> bool {
        (self
            .properties
            .iter()
            .cloned()
            .chain(self.diagnostics.iter().map(Diagnostic::properties)))
        .any(|properties| properties.numbers_cells)
    }

    /// The scores, other than sums, that a forecast gets by `method`.
    fn scores_by(&self, forecast: usize, method: Method) -> impl Iterator<Item = (usize, &Score)> {
        let methods = &self.forecasts[forecast].methods;
        let chosen = self
            .scores
            .scores
            .iter()
            .enumerate()
            .filter(move |(index, _)| methods[*index] == Some(method));
        chosen.filter_map(|(index, named)| Some((index, named.single()?)))
    }

    /// Computes a forecast's closed forms. One that is undefined is counted case by case; a
    /// singular covariance is the config's fault.
    pub(crate) fn prepare(&self, forecast: usize, law: &Law) -> Result<ClosedForms> {
        let mut forms: ClosedForms = self.scores.scores.iter().map(|_| None).collect();
        for (index, score) in self.scores_by(forecast, Method::Exact) {
            let named = &self.scores.scores[index];
            match score.prepare(law) {
                Err(error @ scores::Error::Singular(_)) => {
                    return Err(named.node.at("rule").fault(format!(
                        "the score `{}` cannot score the forecast `{}`: {error}. Score smaller patches, or add a `nugget`",
                        named.name,
                        self.name(forecast)
                    )));
                }
                form => forms[index] = Some(form),
            }
        }
        Ok(forms)
    }

    /// Per score, the closed-form mean of a forecast that is scored exactly.
    pub(crate) fn expected(&self, forecast: usize, law: &Law, truth: &Law) -> Vec<f64> {
        let mut expected = vec![f64::NAN; self.scores.len()];
        for (index, score) in self.scores_by(forecast, Method::Exact) {
            expected[index] = score.expected(law, truth).unwrap_or(f64::NAN);
        }
        self.scores.add_up(&mut expected);
        expected
    }

    /// The length of the totals that the diagnostics take, at the start of a block's.
    fn diagnostic_totals(&self) -> usize {
        self.forecasts.len()
            * self
                .diagnostics
                .iter()
                .map(Diagnostic::totals)
                .sum::<usize>()
    }

    /// Adds one forecast of one case to `block`, and returns the map of each score that has a value.
    /// A case's row is its forecasts in order, each with its scores in order.
    pub(crate) fn score(
        &self,
        forecast: usize,
        trial: Trial,
        block: &mut Block,
    ) -> Vec<Option<ScoreMap>> {
        let (mut scored, mut together) = (Vec::new(), Vec::new());
        for method in [Method::Ensemble, Method::Exact] {
            for (index, score) in self.scores_by(forecast, method) {
                let settled = trial.settled(&self.jumps[index]);
                let (issued, observed) = settled
                    .as_ref()
                    .map_or((trial.issued, trial.observed), |(x, y)| (x, y));
                let map = match (
                    method,
                    trial.closed_forms.and_then(|forms| forms[index].as_ref()),
                ) {
                    (Method::Ensemble, _) if settled.is_none() => {
                        together.push((index, score));
                        continue;
                    }
                    (Method::Ensemble, _) => issued.ensemble().and_then(|x| score.map(x, observed)),
                    (_, Some(form)) => {
                        (form.as_ref().map_err(Clone::clone)).and_then(|form| form.map(observed))
                    }
                    (_, None) => issued
                        .law()
                        .and_then(|law| score.prepare(law)?.map(observed)),
                };
                if let (true, Ok(_), Ok(law)) = (
                    self.may_mix_units && self.properties[index].reads_density,
                    &map,
                    &issued.law,
                ) {
                    self.tally_masses((index, score), forecast, law, observed, block);
                }
                scored.push((index, map));
            }
        }
        let (indices, sampled): (Vec<_>, Vec<_>) = together.into_iter().unzip();
        let sampled = match &trial.issued.ensemble {
            Ok(ensemble) => Score::map_all(sampled, ensemble, trial.observed),
            Err(error) => sampled.iter().map(|_| Err(error.clone())).collect(),
        };
        let (mut values, mut maps) = (
            vec![f64::NAN; self.scores.len()],
            vec![None; self.scores.len()],
        );
        for (index, map) in indices.into_iter().zip(sampled).chain(scored) {
            match map.and_then(|map| Ok((map.mean()?, map))) {
                Ok((value, map)) => (values[index], maps[index]) = (value, Some(map)),
                Err(why) => block.count(
                    || self.undefined(&self.scores.scores[index].name, forecast, &why),
                    1,
                ),
            }
        }
        self.scores.add_up(&mut values);
        block.rows.extend(values);
        self.diagnose(forecast, trial, block);
        maps
    }

    /// Adds a case in which nothing can be scored.
    pub(crate) fn skip_case(&self, block: &mut Block) {
        block.rows.resize(
            block.rows.len() + self.forecasts.len() * self.scores.len(),
            f64::NAN,
        );
    }

    /// Where one diagnostic of one forecast lies in a block's totals.
    fn totals_of(&self, forecast: usize, diagnostic: usize) -> Range<usize> {
        let length = |diagnostics: &[Diagnostic]| -> usize {
            diagnostics.iter().map(Diagnostic::totals).sum()
        };
        let start = forecast * length(&self.diagnostics) + length(&self.diagnostics[..diagnostic]);
        start..start + self.diagnostics[diagnostic].totals()
    }

    fn diagnose(&self, forecast: usize, trial: Trial, block: &mut Block) {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            let method = self.forecasts[forecast].diagnostic_methods[index];
            let totals = &mut block.totals[self.totals_of(forecast, index)];
            let settled = trial.settled(&self.jumps[self.scores.len() + index]);
            let (issued, observed) = settled
                .as_ref()
                .map_or((trial.issued, trial.observed), |(x, y)| (x, y));
            if let Err(why) = diagnostic.add(totals, method, issued, observed) {
                block.count(|| self.undefined(&diagnostic.about.name, forecast, &why), 1);
            }
        }
    }

    fn undefined(&self, what: &str, forecast: usize, why: &dyn Display) -> String {
        format!(
            "In {{}} of the cases, `{what}` is undefined for `{}`: {why}. They are left out of its mean and of its comparisons.",
            self.name(forecast)
        )
    }

    /// The tables of the diagnostics.
    pub(crate) fn calibration_tables(&self, all: &Block) -> Vec<Table> {
        let mut tables = Vec::new();
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            for forecast in 0..self.forecasts.len() {
                let totals = &all.totals[self.totals_of(forecast, index)];
                crate::run::append_table(
                    &mut tables,
                    diagnostic.table(self.name(forecast), totals),
                );
            }
        }
        tables
    }

    /// The cost of scoring alone. `fixed_law` tells whether a forecast's closed forms are reused.
    pub(crate) fn needs(&self, domain: &Domain, fixed_law: impl Fn(usize) -> bool) -> Needs {
        let means = (self.scores.len() * self.forecasts.len()) as f64;
        let mut needs = Needs {
            values_per_case: means,
            // A mean and a power for each forecast, and a test for each pair.
            table_rows: means * (2.0 + (self.forecasts.len() - 1) as f64 / 2.0),
            ..Needs::default()
        };
        for (index, forecast) in self.forecasts.iter().enumerate() {
            let values = domain.cells() as f64 * forecast.members.unwrap_or(1) as f64;
            for (_, score) in self.scores_by(index, Method::Ensemble) {
                let cost = score.cost(domain, forecast.members).unwrap_or_default();
                needs.seconds_per_case += 1e-9 * cost.nanoseconds;
                needs.bytes_per_thread = needs.bytes_per_thread.max(cost.bytes);
            }
            for (_, score) in self.scores_by(index, Method::Exact) {
                let cost = score.cost(domain, None).unwrap_or_default();
                // A closed form takes about as long to prepare as to use this many times.
                let preparation = 30e-9 * cost.nanoseconds;
                needs.seconds_per_case +=
                    1e-9 * cost.nanoseconds + if fixed_law(index) { 0.0 } else { preparation };
                needs.setup_seconds += preparation;
                needs.shared_bytes += cost.bytes;
            }
            needs.seconds_per_case += 3e-9 * values * self.diagnostics.len() as f64;
        }
        needs
    }

    /// Per score, `exact`, `ensemble` or, for a sum of both, `mixed`.
    pub(crate) fn method_names(&self, forecast: usize) -> Vec<&'static str> {
        let name = |method: &Option<Method>| {
            if *method == Some(Method::Exact) {
                "exact"
            } else {
                "ensemble"
            }
        };
        let mut names: Vec<_> = self.forecasts[forecast].methods.iter().map(name).collect();
        self.scores.fill_sums(&mut names, |terms| {
            terms
                .map(|term| term.0)
                .reduce(|a, b| if a == b { a } else { "mixed" })
                .unwrap_or("mixed")
        });
        names
    }

    /// Per score, its method and any forecasts that get another.
    pub(crate) fn methods(&self) -> Vec<String> {
        let names: Vec<_> = (0..self.forecasts.len())
            .map(|forecast| self.method_names(forecast))
            .collect();
        let describe = |score: usize| {
            let usual = names[self.reference][score];
            let others = names
                .iter()
                .enumerate()
                .filter(|(_, own)| own[score] != usual);
            let others = others
                .map(|(forecast, own)| format!("; {} for {}", own[score], self.name(forecast)));
            std::iter::once(usual.to_owned()).chain(others).collect()
        };
        (0..self.scores.len()).map(describe).collect()
    }

    /// Whether nothing in this study takes a single score outside what it is proper for.
    fn is_proper_here(&self, score: usize) -> bool {
        self.suits_truth.as_ref().is_none_or(|suits| suits[score])
            && self
                .forecasts
                .iter()
                .all(|forecast| !forecast.is_outside[score])
    }

    pub(crate) fn presentation(&self) -> Presentation {
        record!(Presentation {
            reference: self.name(self.reference).to_owned(),
            forecasts: self
                .forecasts
                .iter()
                .map(|forecast| forecast.about.clone())
                .collect(),
            scores: self.scores.presentation(|score| self.is_proper_here(score)),
            figures: self.figures.clone(),
            diagnostics: self
                .diagnostics
                .iter()
                .map(|diagnostic| diagnostic.about.clone())
                .collect(),
            ..Presentation::default()
        })
    }
}

/// Points at the patch or the transformation that does not fit the locations.
fn misfit(block: &Node, error: scores::Error) -> crate::Error {
    let message = error.to_string();
    block
        .at(if message.starts_with("the patch") {
            "patch"
        } else {
            "transform"
        })
        .fault(message)
}
