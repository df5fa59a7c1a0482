//! What a field is about, in terms that both editions share.

use super::level::Level;
use super::parameter::Parameter;
use super::timing::Timing;
use crate::error::Result;
use crate::identity::{OverTime, Statistic};

/// The ways to sum up a period, by their numbers in code table 4.10 of edition 2.
pub(super) mod process {
    pub(crate) const MEAN: u8 = 0;
    pub(crate) const SUM: u8 = 1;
    pub(crate) const MAXIMUM: u8 = 2;
    pub(crate) const MINIMUM: u8 = 3;
    pub(crate) const DIFFERENCE: u8 = 4;
    pub(crate) const STANDARD_DEVIATION: u8 = 6;
    pub(crate) const UNSTATED: u8 = 255;
}

/// What is derived from an ensemble, by its number in code table 4.7 of edition 2.
pub(super) mod derived {
    pub(crate) const MEAN: u8 = 0;
    pub(crate) const WEIGHTED_MEAN: u8 = 1;
    pub(crate) const STANDARD_DEVIATION: u8 = 2;
    pub(crate) const SPREAD: u8 = 4;
    pub(crate) const CLUSTER_MEAN: u8 = 6;
}

pub(super) struct Subject {
    /// The parameter's name, such as `TMP`.
    pub(super) name: String,
    /// `None` if the parameter is not in our tables.
    pub(super) parameter: Option<Parameter>,
    /// The number of the kind of level, in the table of the message's edition.
    pub(super) level_type: u8,
    /// Each [`process`] over time, the outermost first. A monthly mean of daily maxima has two.
    pub(super) processes: Vec<u8>,
    pub(super) product: Product,
    /// An error waits until the field is wanted.
    pub(super) keys: Result<Keys>,
    pub(super) grid: Vec<u8>,
    /// The number of points that the values show, in an edition whose grids do not state it.
    pub(super) point_count: Option<usize>,
}

/// What a field says of its parameter.
#[derive(PartialEq)]
pub(super) enum Product {
    /// The parameter itself, in a member or a single run.
    Value,
    Percentile,
    /// One of [`derived`], or another number of that table.
    Derived(u8),
    /// The message numbers its probability, and may state an event such as `above273.15`.
    Probability {
        number: u8,
        event: Option<String>,
    },
    /// Another of ECMWF's products, such as the extreme forecast index, by its short name.
    Index(&'static str),
}

/// Where a field lies among those of its variable.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    pub(super) timing: Timing,
    pub(super) level: Level,
    /// The name of the axis of members or percentiles, and the number along it.
    pub(super) entry: Option<(&'static str, f64)>,
}

impl Product {
    pub(super) fn statistic(&self) -> Option<Statistic> {
        use derived::*;
        match self {
            Self::Value | Self::Percentile => None,
            Self::Derived(MEAN | WEIGHTED_MEAN | CLUSTER_MEAN) => Some(Statistic::Mean),
            Self::Derived(STANDARD_DEVIATION | SPREAD) => Some(Statistic::Spread),
            Self::Probability { .. } => Some(Statistic::Probability),
            Self::Derived(_) | Self::Index(_) => Some(Statistic::Other),
        }
    }
}

impl Subject {
    /// `None` where the message leaves a doubt.
    pub(super) fn over_time(&self) -> Option<OverTime> {
        let implied = self.parameter.and_then(|parameter| parameter.process);
        let stated = (self.processes.iter().copied()).filter(|&code| code != process::UNSTATED);
        let mut all = stated.chain(implied);
        let Some(first) = all.next() else {
            // Many totals are coded as instants, so an unknown parameter could be one.
            let is_instant = self.processes.is_empty() && self.parameter.is_some();
            return is_instant.then_some(OverTime::Instant);
        };
        match first {
            _ if all.any(|code| code != first) => None,
            process::MEAN => Some(OverTime::Mean),
            process::SUM => Some(OverTime::Sum),
            process::MAXIMUM => Some(OverTime::Maximum),
            process::MINIMUM => Some(OverTime::Minimum),
            _ => None,
        }
    }

    /// The unit of the values, and their CF standard name where that is sure.
    pub(super) fn units_and_name(&self) -> Option<(&'static str, Option<&'static str>)> {
        let mut parameter = self.parameter?;
        for &code in self.processes.iter().rev() {
            parameter = match code {
                process::MEAN | process::MAXIMUM | process::MINIMUM | process::UNSTATED => {
                    parameter
                }
                process::SUM => parameter.summed()?,
                _ => return None,
            };
        }
        match self.product.statistic() {
            Some(Statistic::Probability | Statistic::Other) => None,
            _ => Some((parameter.units, parameter.standard_name)),
        }
    }
}
