//! How the cases of a time series depend on each other, and so how variances are found.

use std::sync::OnceLock;

use scores::significance::Horizon;

use crate::comparison::Series;
use crate::config::Node;
use crate::fault::Result;
use crate::source::Source;

pub(crate) const DEPENDENCE_KEYS: &[&str] = &["horizon", "variance"];

/// How many cases are looked at to find the length of a run.
const RUN_SAMPLE: usize = 10_000;

/// Below this many dates the cosine test has at most two degrees of freedom.
const FEW_DATES: usize = 21;

#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Variance {
    /// Over dates: by cosines, or by the classical test if a horizon is stated.
    #[default]
    Cosine,
    /// Over the cases as they come, with Bartlett weights and bootstrap intervals.
    Bartlett,
}

pub(crate) struct Dependence {
    pub(super) variance: Variance,
    horizon: Option<usize>,
    /// The number of different dates, once it is asked for.
    dates: OnceLock<usize>,
}

impl Dependence {
    pub(crate) fn read(root: &Node) -> Result<Self> {
        let horizon = |node: &Node| match node.text() {
            Ok(_) => node.choice(&[("auto", None), ("automatic", None)]),
            Err(_) => node.count().map(Some),
        };
        Ok(Self {
            variance: root.or_default("variance", Node::read)?,
            horizon: root.or("horizon", horizon, None)?,
            dates: OnceLock::new(),
        })
    }

    pub(super) fn check(&self, root: &Node, source: &dyn Source) -> Result<()> {
        match (self.horizon, source.cases()) {
            (Some(horizon @ 2..), cases) if horizon >= cases => Err(root
                .at("horizon")
                .must_be(&format!("below the number of cases, {cases}"))),
            _ => Ok(()),
        }
    }

    /// Of dates, or under Bartlett weights of these `cases`.
    fn horizon(&self, source: &dyn Source, cases: &[usize]) -> Horizon {
        match (self.variance, self.horizon) {
            (_, Some(1)) => Horizon::INDEPENDENT,
            (Variance::Cosine, _) => self.horizon_of_dates(source),
            (Variance::Bartlett, Some(horizon)) => Horizon::Fixed(horizon),
            (Variance::Bartlett, None) => {
                let sample = cases.iter().take(RUN_SAMPLE);
                let keys = Vec::from_iter(sample.map(|&case| source.keys(case).run));
                let runs = keys.chunk_by(u64::eq).count();
                Horizon::AutomaticInRuns((keys.len() as f64 / runs as f64).round() as usize)
            }
        }
    }

    /// Of the dates, for sums by period. These hold no single cases for Bartlett weights to go by.
    pub(super) fn horizon_of_dates(&self, source: &dyn Source) -> Horizon {
        match self.horizon {
            Some(1) => Horizon::INDEPENDENT,
            Some(horizon) => Horizon::Classical(horizon),
            None if source.is_time_series() => Horizon::Cosine,
            None => Horizon::INDEPENDENT,
        }
    }

    /// Some `cases` of `all`, with their dependence.
    pub(super) fn select<'a>(
        &self,
        source: &dyn Source,
        all: &'a Series,
        cases: Vec<usize>,
    ) -> Series<'a> {
        let dates: Vec<_> = cases.iter().map(|&case| source.keys(case).date).collect();
        let is_clustered = self.variance == Variance::Cosine && !dates.is_sorted_by(u64::lt);
        let ranks = is_clustered.then(|| {
            let distinct = distinct(dates.clone());
            let rank = |date| distinct.partition_point(|other| other < date);
            dates.iter().map(rank).collect()
        });
        all.only(&cases, self.horizon(source, &cases), ranks)
    }

    fn count_dates(&self, source: &dyn Source) -> usize {
        let dates = (0..source.cases()).map(|case| source.keys(case).date);
        *self.dates.get_or_init(|| distinct(dates.collect()).len())
    }

    /// For the facts of the design; `keys` is what the dates are called.
    pub(super) fn describe(&self, source: &dyn Source, keys: &str) -> String {
        let dates = self.count_dates(source);
        let reach = match self.horizon {
            Some(horizon) => format!("horizon {horizon}"),
            None if self.variance == Variance::Bartlett => "horizon chosen from the data".into(),
            None if source.is_time_series() => "found from the data".into(),
            None => "none, for want of an order".into(),
        };

        match self.variance {
            Variance::Bartlett => format!("{reach}, with Bartlett weights"),
            Variance::Cosine if dates < source.cases() => {
                format!("{reach}, over {dates} clusters by {keys}")
            }
            Variance::Cosine => reach,
        }
    }

    /// A warning that a test will find little.
    pub(super) fn note(&self, source: &dyn Source) -> Option<String> {
        let dates = self.count_dates(source);
        (self.horizon(source, &[]) == Horizon::Cosine && (2..FEW_DATES).contains(&dates)).then(|| {
            format!("With {dates} dates, a test that allows for autocorrelation finds only large differences. If the dates are independent, set `horizon = 1`.")
        })
    }
}

fn distinct(mut dates: Vec<u64>) -> Vec<u64> {
    dates.sort_unstable();
    dates.dedup();
    dates
}
