//! The variables of an array file, whatever its format, and which of them hold the values.

use super::stored::Stored;
use crate::Role;
use crate::calendar::Calendar;
use crate::duration::seconds_in;
use crate::error::{Error, Result, bail, listing};
use crate::input::{Degrees, Purpose, Request};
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
    /// The role that its attributes declare, as a coordinate.
    pub(super) role: Option<Role>,
    /// Whether its attributes declare it to be when forecasts start.
    pub(super) is_start_time: bool,
    pub(super) calendar: Calendar,
    pub(super) degrees: Option<Degrees>,
    pub(super) contents: Box<dyn Contents>,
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
        seconds_in(self.units.as_deref()?)
    }

    /// The role that its name suggests or its attributes declare.
    pub(super) fn likely_role(&self) -> Option<Role> {
        names::usual_role(&self.name).or(self.role)
    }

    /// Whether it has one entry for each entry of a dimension.
    pub(super) fn runs_along(&self, dimension: &Dimension) -> bool {
        self.dimensions == std::slice::from_ref(dimension)
    }

    fn has_members(&self) -> bool {
        let mut names = self
            .dimensions
            .iter()
            .filter_map(|dimension| dimension.name.as_deref());
        names.any(|name| names::usual_role(name) == Some(Role::Member))
    }
}

pub(super) struct Catalogue {
    pub(super) variables: Vec<Variable>,
    pub(super) names: Names,
}

impl Catalogue {
    pub(super) fn new(variables: Vec<Variable>) -> Self {
        let names = Names::new(
            "variable",
            variables.iter().map(|v| v.name.clone()).collect(),
        );
        Self { variables, names }
    }

    pub(super) fn find(&self, name: &str) -> Result<Option<&Variable>> {
        Ok(self.names.find(name)?.map(|index| &self.variables[index]))
    }

    /// The variable with the values, or one for each parameter.
    pub(super) fn choose(&self, request: Request) -> Result<Vec<&Variable>> {
        let source = request.source;
        let stacks_parameters = source
            .axes
            .iter()
            .flatten()
            .any(|&role| role == Role::Parameter);
        let indices = match (source.value_name(), &self.variables[..]) {
            (_, [only]) if only.name.is_empty() => vec![0],
            (Some(name), _) => vec![self.names.require(name)?],
            (None, _) if source.parameters.is_empty() || stacks_parameters => {
                vec![self.likeliest(request.purpose)?]
            }
            (None, _) => {
                let find = |parameter: &String| self.names.parameter(parameter, source);
                source.parameters.iter().map(find).collect::<Result<_>>()?
            }
        };
        Ok(indices
            .into_iter()
            .map(|index| &self.variables[index])
            .collect())
    }

    fn likeliest(&self, purpose: Purpose) -> Result<usize> {
        let is_data = |index: usize| self.variables[index].is_data;
        if let Some(index) = self.names.usual(names::for_values(purpose), is_data)? {
            return Ok(index);
        }
        let is_label = |name| names::usual_role(name).is_some() || names::METADATA.contains(name);
        let candidates: Vec<_> = (0..self.variables.len())
            .filter(|&index| is_data(index) && !is_label(&self.variables[index].name))
            .collect();
        let fitting: Vec<_> = (candidates.iter().copied())
            .filter(|&index| self.variables[index].has_members() == (purpose == Purpose::Forecast))
            .collect();
        match (&candidates[..], &fitting[..]) {
            ([only], _) | (_, [only]) => Ok(*only),
            _ => bail!(
                "set `variable` to the one that holds the values: {}",
                listing(self.names.all())
            ),
        }
    }
}
