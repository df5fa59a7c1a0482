//! The variables of an array file, whatever its format.

use std::sync::Arc;

use super::stored::Stored;
use super::text::Decoder;
use crate::Role;
use crate::doubt::Doubt;
use crate::error::{Error, Result, bail};
use crate::identity::{OverTime, Statistic, Time};
use crate::input::Degrees;
use crate::labels::calendar::Calendar;
use crate::labels::duration::seconds_in;
use crate::labels::label::Label;
use crate::labels::names::{self, Names};

#[derive(Clone, PartialEq)]
pub(crate) struct Dimension {
    /// NumPy arrays have none.
    pub(crate) name: Option<String>,
    pub(crate) len: usize,
}

impl Dimension {
    pub(crate) fn named(name: &str, len: usize) -> Self {
        let name = Some(name.to_owned());
        Self { name, len }
    }
}

pub(crate) struct Variable {
    /// Empty for the one array of an `.npy` file.
    pub(crate) name: String,
    pub(crate) dimensions: Vec<Dimension>,
    /// Whether it holds numbers, and is not declared to be a coordinate or bounds.
    pub(crate) is_data: bool,
    pub(crate) units: Option<String>,
    pub(crate) degrees: Option<Degrees>,
    pub(crate) meaning: Meaning,
    pub(crate) contents: Box<dyn Contents>,
}

/// What a variable's attributes declare.
#[derive(Default)]
pub(crate) struct Meaning {
    pub(crate) standard_name: Option<String>,
    pub(crate) over_time: Option<OverTime>,
    pub(crate) statistic: Option<Statistic>,
    /// The name of a variable along the cases whose labels are the durations that the values sum up.
    pub(crate) period: Option<String>,
    /// The role of the axis that it is a coordinate of.
    pub(crate) role: Option<Role>,
    /// Whether it is what identifies the stations.
    pub(crate) is_identifier: bool,
    pub(crate) is_level: bool,
    /// How far the format may have moved its numbers, beyond the precision of their type.
    pub(crate) rounding: f64,
    /// Whether it lies on a grid whose positions its format defines, but which are not read.
    pub(crate) has_unplaced_grid: bool,
    /// Whether it is a single run, which counts as member 0 beside files of members.
    pub(crate) is_control: bool,
    /// Further names by which the user may ask for it.
    pub(crate) aliases: &'static [&'static str],
    /// Whether it is 1 for each entry that is a case, and 0 for one that only fills up the array.
    pub(crate) marks_cases: bool,
    /// `None` unless it holds dates.
    pub(crate) time: Option<Time>,
    pub(crate) calendar: Calendar,
    /// The names of its auxiliary coordinates.
    pub(crate) coordinates: Vec<String>,
    /// The dimension along which it lays stations end to end.
    pub(crate) ragged: Option<String>,
}

pub(crate) trait Contents {
    /// The values, left on disk.
    fn stored(&self) -> Result<Stored>;

    /// The values of a coordinate, in C order.
    fn labels(&self) -> Result<Vec<Label>>;
}

/// Labels that are not stored as an array.
impl Contents for Vec<Label> {
    fn stored(&self) -> Result<Stored> {
        bail!("it only labels the values; check `variable`")
    }

    fn labels(&self) -> Result<Vec<Label>> {
        Ok(self.clone())
    }
}

impl Variable {
    /// Without attributes, and not taken for data.
    pub(crate) fn new(
        name: &str,
        dimensions: Vec<Dimension>,
        contents: impl Contents + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            dimensions,
            is_data: false,
            units: None,
            degrees: Degrees::from_name(name),
            meaning: Meaning::default(),
            contents: Box::new(contents),
        }
    }

    pub(crate) fn describe(&self) -> String {
        if self.name.is_empty() {
            "the array".into()
        } else {
            format!("variable {:?}", self.name)
        }
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        if self.name.is_empty() {
            error
        } else {
            error.at(self.describe())
        }
    }

    pub(crate) fn labels(&self) -> Result<Vec<Label>> {
        self.contents.labels().map_err(|error| self.blame(error))
    }

    /// The seconds in its unit, if that is a fixed length of time.
    pub(crate) fn time_unit(&self) -> Option<f64> {
        (self.units.as_deref()).map_or_else(|| names::lead_unit(&self.name), seconds_in)
    }

    /// The role that its name suggests or its attributes declare.
    pub(crate) fn likely_role(&self) -> Option<Role> {
        names::usual_role(&self.name).or(self.meaning.role)
    }

    /// Whether it has one entry for each entry of a dimension.
    pub(crate) fn runs_along(&self, dimension: &Dimension) -> bool {
        self.dimensions == std::slice::from_ref(dimension)
    }

    /// Whether it is when forecasts start, by its attributes or its name.
    pub(crate) fn is_start_time(&self) -> bool {
        self.meaning.time == Some(Time::Start) || names::START_TIME.contains(&self.name)
    }
}

pub(crate) struct Catalogue {
    pub(crate) variables: Vec<Variable>,
    pub(crate) names: Names,
    /// The data that is not among the variables: in a NetCDF file's other groups, or other GRIB messages.
    pub(crate) elsewhere: Vec<String>,
    pub(crate) text: Arc<Decoder>,
    /// What the user should know about how the file was read.
    pub(crate) doubts: Vec<Doubt>,
}

impl Catalogue {
    pub(crate) fn new(variables: Vec<Variable>, text: Arc<Decoder>) -> Self {
        let names = variables
            .iter()
            .map(|variable| variable.name.clone())
            .collect();
        Self {
            variables,
            names: Names::new("variable", names),
            elsewhere: Vec::new(),
            text,
            doubts: Vec::new(),
        }
    }

    /// Adds a variable, unless there is one of its name.
    pub(crate) fn add(&mut self, variable: Variable) {
        if !self.names.has(&variable.name) {
            self.names.push(&variable.name);
            self.variables.push(variable);
        }
    }

    pub(crate) fn find(&self, name: &str) -> Result<Option<&Variable>> {
        let alias = names::normalise(name);
        let has_alias = |variable: &&Variable| variable.meaning.aliases.contains(&&*alias);
        let named = self.names.find(name)?.map(|index| &self.variables[index]);
        Ok(named.or_else(|| self.variables.iter().find(has_alias)))
    }

    /// The role that the attributes of a dimension's own coordinate declare.
    pub(crate) fn declared_role(&self, dimension: &Dimension) -> Option<Role> {
        let name = dimension.name.as_ref()?;
        let variable = self
            .along(dimension)
            .find(|variable| variable.name == *name)?;
        variable.meaning.role
    }

    /// The variables that have one entry for each entry of a dimension.
    pub(crate) fn along<'a>(
        &'a self,
        dimension: &'a Dimension,
    ) -> impl Iterator<Item = &'a Variable> + Clone {
        (self.variables.iter()).filter(|variable| variable.runs_along(dimension))
    }
}
