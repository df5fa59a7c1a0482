//! A config's scores on a source that a program supplies.

use std::ops::Range;
use std::sync::Arc;

use report::Presentation;
use scores::Domain;

use super::{Case, Keys, Source};
use crate::comparison::{Abilities, COMPARISON_KEYS, Comparison, Members, Named, Request, Traits};
use crate::config::{Node, Setting, Takes};
use crate::fault::{Fault, Result};
use crate::resources::Needs;
use crate::study::{Block, Engine, Output, Study};
use crate::verification::{DEPENDENCE_KEYS, Dependence, Verification};

pub(crate) struct OwnStudy {
    source: Chosen,
    domain: Domain,
    verification: Verification,
}

/// The source with the forecasts that the config asks for.
struct Chosen {
    all: Arc<dyn Source>,
    /// How many forecasts a case of `all` has.
    offered: usize,
    /// Each one's name, and its place in `all`.
    forecasts: Vec<(String, usize)>,
    /// The form of each, as the first case shows it.
    are_ensembles: Vec<bool>,
}

impl OwnStudy {
    pub(crate) fn read(setting: &Setting, all: Arc<dyn Source>) -> Result<Self> {
        let root = setting.root.table(&[
            &["title", "seed", "score", "figure", "sweep"],
            COMPARISON_KEYS,
            DEPENDENCE_KEYS,
        ])?;
        let (dependence, names) = (Dependence::read(root)?, all.forecasts());
        if names.is_empty() || all.cases() == 0 {
            return Err(Fault::data(
                "the source needs at least one forecast and one case",
            ));
        }
        let named = match root.get("forecast") {
            Some(_) => Named::read_all(root, &[(Takes::Value, &["source"])])?,
            None => names.iter().map(|name| Named::plain(name, root)).collect(),
        };
        let place = |(index, forecast): (usize, &Named)| {
            let key = forecast.node.get("source").or(forecast.node.get("name"));
            let find = |key: &Node| {
                key.position("forecast of the source", names.iter().map(String::as_str))
            };
            Ok((forecast.about.name.clone(), key.map_or(Ok(index), find)?))
        };
        let mut source = Chosen {
            are_ensembles: Vec::new(),
            forecasts: named.iter().enumerate().map(place).collect::<Result<_>>()?,
            offered: names.len(),
            all,
        };
        let request = Request::read(setting, &named)?;

        let Case {
            observed,
            forecasts,
            ..
        } = source.case(0)?;
        let domain = observed
            .ok_or_else(|| Fault::data("the first case has no observation"))?
            .domain()
            .clone();
        let stored: Vec<_> = forecasts
            .iter()
            .map(super::Forecast::stored_members)
            .collect();
        let mut abilities = Vec::new();
        for ((named, given), &own) in named.iter().zip(forecasts).zip(&stored) {
            let members = named.count_members(own, given.law.is_ok(), |other| stored[other])?;
            let kind = if own.is_some() {
                Members::Draws
            } else {
                Members::Quantiles
            };
            abilities.push(Abilities {
                law: given.law.ok(),
                members,
                traits: Traits {
                    members: kind,
                    ..Traits::default()
                },
            });
        }
        source.are_ensembles = stored.iter().map(Option::is_some).collect();
        let comparison = request.resolve(named, abilities, &domain, None)?;
        Ok(Self {
            verification: Verification::new(root, comparison, dependence, &source)?,
            source,
            domain,
        })
    }
}

impl Source for Chosen {
    fn forecasts(&self) -> Vec<String> {
        self.forecasts
            .iter()
            .map(|(name, _)| name.clone())
            .collect()
    }

    fn cases(&self) -> usize {
        self.all.cases()
    }

    fn case(&self, index: usize) -> Result<Case<'_>> {
        let mut case = self.all.case(index)?;
        if case.observed.is_some() {
            if case.forecasts.len() != self.offered {
                let (label, count) = (self.label(index), case.forecasts.len());
                return Err(Fault::data(format!(
                    "case {label} has {count} forecasts, but the source names {}",
                    self.offered
                )));
            }
            case.forecasts = self
                .forecasts
                .iter()
                .map(|&(_, place)| case.forecasts[place].clone())
                .collect();
        }
        let mut forms = case.forecasts.iter().zip(&self.are_ensembles);
        match forms.position(|(given, &is_ensemble)| given.members.is_some() != is_ensemble) {
            Some(odd) => Err(Fault::data(format!(
                "case {}: `{}` must be an ensemble in all cases, or a law in all",
                self.label(index),
                self.forecasts[odd].0
            ))),
            None => Ok(case),
        }
    }

    fn keys(&self, index: usize) -> Keys {
        self.all.keys(index)
    }

    fn label(&self, index: usize) -> String {
        self.all.label(index)
    }

    fn groups(&self) -> Vec<String> {
        self.all.groups()
    }

    fn is_time_series(&self) -> bool {
        self.all.is_time_series()
    }

    fn observed(&self, index: usize) -> Result<Vec<f64>> {
        self.all.observed(index)
    }

    fn climatology(&self, index: usize, forecast: &str, members: usize) -> Option<Vec<f64>> {
        self.all.climatology(index, forecast, members)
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
        let mut about = self.verification.presentation(&self.source, "date");
        about.design.insert(
            0,
            (
                "Cases".into(),
                format!("{}, of {nx} × {ny} values", self.cases()),
            ),
        );
        about
    }

    fn methods(&self) -> Vec<String> {
        self.verification.comparison.methods()
    }

    fn start(&self) -> Result<Box<dyn Engine + '_>> {
        Ok(Box::new(self))
    }
}

impl Engine for &OwnStudy {
    fn parts(&self) -> Option<(&dyn Source, &Comparison)> {
        Some((&self.source, &self.verification.comparison))
    }

    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        self.verification
            .comparison
            .compute(&self.source, cases, 0, None)
    }

    fn finish(&self, all: &Block, keep_cases: bool) -> Result<Output> {
        Ok(self
            .verification
            .tabulate(&self.source, all, None, keep_cases))
    }
}
