//! A config's scores on a source that a program supplies.

use std::ops::Range;
use std::sync::Arc;

use report::Presentation;
use scores::Domain;

use crate::Issue;
use crate::batch::{Batch, Batches, Forecast, Given, Remarks};
use crate::comparison::{Abilities, COMPARISON_KEYS, MembersAre, Named, Request, Traits};
use crate::config::{Node, Setting, Takes};
use crate::fault::{Fault, Result};
use crate::resources::Needs;
use crate::source::{Case, Source};
use crate::study::{Block, Engine, Output, Study};
use crate::verification::{DEPENDENCE_KEYS, Dependence, Verification};
use crate::words::fact;

pub(crate) struct OwnStudy {
    source: Arc<dyn Source>,
    choice: Selection,
    domain: Domain,
    verification: Verification,
}

/// The forecasts of the source that the config asks for.
struct Selection {
    /// How many forecasts a case of the source has.
    offered: usize,
    /// Each one's name, and its place among those.
    forecasts: Vec<(String, usize)>,
    /// The form of each, as the first case shows it.
    are_ensembles: Vec<bool>,
}

impl OwnStudy {
    pub(crate) fn read(setting: &Setting, source: Arc<dyn Source>) -> Result<Self> {
        let common = ["title", "seed", "score", "figure", "sweep"];
        let root = &setting.root;
        root.table(&[&common, COMPARISON_KEYS, DEPENDENCE_KEYS])?;
        let (dependence, names) = (Dependence::read(root)?, source.forecasts());
        if names.is_empty() || source.cases() == 0 {
            return Err(Fault::data(
                "the source needs at least one forecast and one case",
            ));
        }
        let named = match root.get("forecast") {
            Some(_) => Named::read_all(root, &[(Takes::Value, &["source"])])?,
            None => names.iter().map(|name| Named::plain(name, root)).collect(),
        };
        let find =
            |key: &Node| key.position("forecast of the source", names.iter().map(String::as_str));
        let place = |(index, forecast): (usize, &Named)| {
            let key = forecast.node.any_of(&["source", "name"]);
            Ok((forecast.about.name.clone(), key.map_or(Ok(index), find)?))
        };
        let mut choice = Selection {
            offered: names.len(),
            forecasts: named.iter().enumerate().map(place).collect::<Result<_>>()?,
            are_ensembles: Vec::new(),
        };
        if let Some(width) = named
            .iter()
            .find_map(|named| named.treatment.width_expression(&named.node))
        {
            return Err(width.must_be("a number or \"silverman\""));
        }
        let request = Request::read(setting, &named)?;

        let Case {
            observed,
            forecasts,
        } = choice.case(&*source, 0)?;
        let observed = observed.ok_or_else(|| Fault::data("the first case has no observation"))?;
        let domain = observed.domain().clone();
        let stored = Vec::from_iter(forecasts.iter().map(stored_members));
        let mut abilities = Vec::new();
        for ((named, given), &own) in named.iter().zip(forecasts).zip(&stored) {
            let law = given.complete().and_then(Given::law).cloned();
            abilities.push(Abilities {
                members: named.count_members(own, law.is_some(), |other| stored[other])?,
                law,
                traits: Traits {
                    members: own.map_or(MembersAre::Quantiles, |_| MembersAre::Draws),
                    ..Traits::default()
                },
            });
        }
        choice.are_ensembles = stored.iter().map(Option::is_some).collect();
        let comparison = request.resolve(named, abilities, &domain, None)?;
        Ok(Self {
            verification: Verification::new(root, comparison, dependence, &*source)?,
            source,
            choice,
            domain,
        })
    }
}

fn stored_members(forecast: &Forecast) -> Option<usize> {
    Some(forecast.complete()?.ensemble()?.members())
}

impl Selection {
    /// A case of the source, with these forecasts only.
    fn case<'a>(&self, source: &'a dyn Source, index: usize) -> Result<Case<'a>> {
        let mut case = source.case(index)?;
        if let Some(observed) = &case.observed {
            if case.forecasts.len() != self.offered {
                let (label, count) = (source.label(index), case.forecasts.len());
                return Err(Fault::data(format!(
                    "case {label} has {count} forecasts, but the source names {}",
                    self.offered
                )));
            }
            let chosen = |(name, place): &(String, usize)| {
                let placed = case.forecasts[*place].clone().placed_on(observed.domain());
                placed.map_err(|why| {
                    Fault::data(format!("case {}, `{name}`: {why}", source.label(index)))
                })
            };
            case.forecasts = self.forecasts.iter().map(chosen).collect::<Result<_>>()?;
        }
        let mut forms = case.forecasts.iter().zip(&self.are_ensembles);
        match forms.position(|(given, &is_ensemble)| stored_members(given).is_some() != is_ensemble)
        {
            Some(odd) => Err(Fault::data(format!(
                "case {}: `{}` must be an ensemble in all cases, or a law in all",
                source.label(index),
                self.forecasts[odd].0
            ))),
            None => Ok(case),
        }
    }
}

impl Study for OwnStudy {
    fn cases(&self) -> usize {
        self.source.cases()
    }

    fn needs(&self) -> Needs {
        self.verification.comparison.needs(&self.domain, |_| false)
    }

    fn presentation(&self) -> Presentation {
        let [nx, ny] = self.domain.shape();
        let cases = format!("{}, of {nx} × {ny} values", self.cases());
        let mut about = self.verification.presentation(&*self.source, "date");
        about.design.insert(0, fact("Cases", cases));
        about
    }

    fn methods(&self) -> Vec<String> {
        self.verification.comparison.methods()
    }

    fn start(&self) -> Result<Box<dyn Engine + '_>> {
        Ok(Box::new(self))
    }
}

impl Batches for OwnStudy {
    type Error = Fault;

    fn map_case<T: Send>(
        &self,
        case: usize,
        visit: impl Fn(Batch) -> Result<T> + Sync,
    ) -> Result<(Vec<T>, Remarks)> {
        let batch = self
            .choice
            .case(&*self.source, case)?
            .into_batch(case, self.source.keys(case).group);
        Ok((
            batch.into_iter().map(visit).collect::<Result<_>>()?,
            Remarks::default(),
        ))
    }
}

impl Engine for &OwnStudy {
    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        let (source, comparison) = (&*self.source, &self.verification.comparison);
        comparison.compute(
            source,
            *self,
            cases,
            || self.verification.periods(source),
            None,
        )
    }

    fn finish(&self, all: Block, keep_cases: bool) -> Result<Output> {
        let source = &*self.source;
        Ok(self
            .verification
            .tabulate(source, all, |_, _| None, keep_cases))
    }

    fn issue(&self, case: usize) -> Result<Option<Issue>> {
        let given = self.choice.case(&*self.source, case)?;
        self.verification
            .comparison
            .issue(&*self.source, case, given)
    }
}
