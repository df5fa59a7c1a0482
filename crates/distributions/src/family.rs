//! Building a distribution from named parameters.

use std::sync::Arc;

use crate::check::Invalid;
use crate::error::require;
use crate::{Distribution, Error};

pub(crate) type Built = Result<Arc<dyn Distribution>, Error>;

/// A named parameter of a [`Family`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The name in configs.
    pub name: &'static str,
    /// The value taken when it is left out.
    pub default: Option<f64>,
    /// What it means, in a few words.
    pub about: &'static str,
    /// The parameter that this optional one can be given in place of.
    pub instead_of: Option<&'static str>,
}

impl Parameter {
    pub(crate) const LOCATION: Self = Self::optional("location", 0.0, "shift along the axis");
    pub(crate) const SCALE: Self = Self::optional("scale", 1.0, "stretch along the axis");

    pub(crate) const LOWER_MASS: Self = Self::optional("lmass", 0.0, "point mass at the lower end");
    pub(crate) const UPPER_MASS: Self = Self::optional("umass", 0.0, "point mass at the upper end");

    pub(crate) const fn required(name: &'static str, about: &'static str) -> Self {
        Self {
            name,
            default: None,
            about,
            instead_of: None,
        }
    }

    pub(crate) const fn optional(name: &'static str, default: f64, about: &'static str) -> Self {
        Self {
            default: Some(default),
            ..Self::required(name, about)
        }
    }

    pub(crate) const fn alternative(
        name: &'static str,
        instead_of: &'static str,
        about: &'static str,
    ) -> Self {
        Self {
            instead_of: Some(instead_of),
            ..Self::required(name, about)
        }
    }
}

/// A parametric family, as [`families`](crate::families) lists it.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// The name in configs.
    pub name: &'static str,
    /// What it is, in a few words.
    pub about: &'static str,
    /// The parameters it takes.
    pub parameters: &'static [Parameter],
    pub(crate) construct: fn(&Arguments) -> Built,
}

impl Family {
    /// The member of the family with these parameters.
    ///
    /// # Errors
    ///
    /// If a parameter is missing, unknown, repeated, in conflict with another or out of range.
    pub fn build(&self, values: &[(&str, f64)]) -> Result<Arc<dyn Distribution>, Error> {
        let arguments = Arguments {
            family: self,
            values,
        };
        for (index, &(name, _)) in values.iter().enumerate() {
            let parameter = self
                .parameter(name)
                .ok_or_else(|| Error::UnknownParameter {
                    family: self.name,
                    name: name.to_owned(),
                    known: self.parameters.iter().map(|known| known.name).collect(),
                })?;
            if values[..index].iter().any(|&(earlier, _)| earlier == name) {
                return Err(Error::RepeatedParameter {
                    name: parameter.name,
                });
            }
            if let Some(first) = parameter.instead_of
                && arguments.optional(first).is_some()
            {
                return Err(Error::ConflictingParameters {
                    first,
                    second: parameter.name,
                });
            }
        }
        (self.construct)(&arguments)
    }

    fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
    }
}

/// The values given for a family's parameters.
pub(crate) struct Arguments<'a> {
    family: &'a Family,
    values: &'a [(&'a str, f64)],
}

impl Arguments<'_> {
    pub(crate) fn optional(&self, name: &str) -> Option<f64> {
        self.values
            .iter()
            .find(|(key, _)| *key == name)
            .map(|&(_, value)| value)
    }

    /// The value under either of two names, checked under the one that was used.
    pub(crate) fn either(
        &self,
        name: &'static str,
        alias: &'static str,
        check: fn(&'static str, f64) -> Result<f64, Invalid>,
    ) -> Result<f64, Error> {
        let used = if self.optional(alias).is_some() {
            alias
        } else {
            name
        };
        Ok(check(used, self.get(used)?)?)
    }

    /// One over a positive parameter.
    pub(crate) fn reciprocal(&self, name: &'static str) -> Result<f64, Error> {
        let value = self.get(name)?;
        let valid = value > 0.0 && value.is_normal();
        Ok(require(name, value, valid, "positive and finite")?.recip())
    }

    /// The values of the first parameters, in the order in which the family lists them.
    pub(crate) fn leading<const N: usize>(&self) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        for (value, parameter) in values.iter_mut().zip(self.family.parameters) {
            *value = self.get(parameter.name)?;
        }
        Ok(values)
    }

    /// The value given, or else the default.
    pub(crate) fn get(&self, name: &'static str) -> Result<f64, Error> {
        let value = self
            .optional(name)
            .or_else(|| self.family.parameter(name)?.default);
        value.ok_or_else(|| Error::MissingParameter {
            family: self.family.name,
            names: (self.family.parameters.iter())
                .filter(|parameter| parameter.name == name || parameter.instead_of == Some(name))
                .map(|parameter| parameter.name)
                .collect(),
        })
    }
}

pub(crate) fn shared(distribution: impl Distribution + 'static) -> Built {
    Ok(Arc::new(distribution))
}
