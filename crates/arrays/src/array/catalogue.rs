//! The variables of an array file, whatever its format.

use std::sync::Arc;

use super::stored::Stored;
use super::text::Decoder;
use crate::Role;
use crate::calendar::Calendar;
use crate::duration::seconds_in;
use crate::error::{Error, Result};
use crate::input::{Degrees, Time};
use crate::label::Label;
use crate::names::{self, Names};

#[derive(Clone, PartialEq)]
pub(super) struct Dimension {
    /// NumPy arrays have none.
    pub(super) name: Option<String>,
    pub(super) len: usize,
}

pub(super) struct Variable {
    /// Empty for the one array of an `.npy` file.
    pub(super) name: String,
    pub(super) dimensions: Vec<Dimension>,
    /// Whether it holds numbers, and is not declared to be a coordinate or bounds.
    pub(super) is_data: bool,
    pub(super) units: Option<String>,
    pub(super) degrees: Option<Degrees>,
    pub(super) meaning: Meaning,
    pub(super) contents: Box<dyn Contents>,
}

/// What a variable's attributes declare.
#[derive(Default)]
pub(super) struct Meaning {
    pub(super) standard_name: Option<String>,
    /// The role of the axis that it is a coordinate of.
    pub(super) role: Option<Role>,
    /// Whether it is what identifies the stations.
    pub(super) is_identifier: bool,
    pub(super) is_level: bool,
    /// `None` unless it holds dates.
    pub(super) time: Option<Time>,
    pub(super) calendar: Calendar,
    /// The names of its auxiliary coordinates.
    pub(super) coordinates: Vec<String>,
    /// The dimension along which it lays stations end to end.
    pub(super) ragged: Option<String>,
}

pub(super) trait Contents {
    /// The values, left on disk.
    fn stored(&self) -> Result<Stored>;

    /// The values of a coordinate, in C order.
    fn labels(&self) -> Result<Vec<Label>>;
}

impl Variable {
    pub(super) fn describe(&self) -> String {
        if self.name.is_empty() {
            "the array".into()
        } else {
            format!("variable {:?}", self.name)
        }
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        if self.name.is_empty() {
            error
        } else {
            error.at(self.describe())
        }
    }

    pub(super) fn labels(&self) -> Result<Vec<Label>> {
        self.contents.labels().map_err(|error| self.blame(error))
    }

    /// The seconds in its unit, if that is a fixed length of time.
    pub(super) fn time_unit(&self) -> Option<f64> {
        (self.units.as_deref()).map_or_else(|| names::lead_unit(&self.name), seconds_in)
    }

    /// The role that its name suggests or its attributes declare.
    pub(super) fn likely_role(&self) -> Option<Role> {
        names::usual_role(&self.name).or(self.meaning.role)
    }

    /// Whether it has one entry for each entry of a dimension.
    pub(super) fn runs_along(&self, dimension: &Dimension) -> bool {
        self.dimensions == std::slice::from_ref(dimension)
    }

    /// Whether it is when forecasts start, by its attributes or its name.
    pub(super) fn is_start_time(&self) -> bool {
        self.meaning.time == Some(Time::Start) || names::START_TIME.contains(&self.name)
    }
}

pub(super) struct Catalogue {
    pub(super) variables: Vec<Variable>,
    pub(super) names: Names,
    /// The paths of the data in a NetCDF file's other groups.
    pub(super) elsewhere: Vec<String>,
    pub(super) text: Arc<Decoder>,
}

impl Catalogue {
    pub(super) fn new(variables: Vec<Variable>, text: Arc<Decoder>) -> Self {
        let names = Names::new(
            "variable",
            variables.iter().map(|v| v.name.clone()).collect(),
        );
        Self {
            variables,
            names,
            elsewhere: Vec::new(),
            text,
        }
    }

    pub(super) fn find(&self, name: &str) -> Result<Option<&Variable>> {
        Ok(self.names.find(name)?.map(|index| &self.variables[index]))
    }

    /// The variables that have one entry for each entry of a dimension.
    pub(super) fn along<'a>(
        &'a self,
        dimension: &'a Dimension,
    ) -> impl Iterator<Item = &'a Variable> + Clone {
        (self.variables.iter()).filter(|variable| variable.runs_along(dimension))
    }
}
