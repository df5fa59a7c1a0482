//! Forecasts that a file gives as parameters or quantiles instead of members.

use std::path::Path;
use std::sync::Arc;

use arrays::Source;
use scores::distributions::{Distribution, Family, Normal, Parameter};
use scores::{Domain, Law, Quantiles};

use super::source;
use crate::Result;
use crate::config::Node;
use crate::family::{self, BOUND_KEYS, Bounds, Found, ListFamily};

pub(super) const PARAMETRIC_KEYS: &[&str] = &[
    "family",
    "parameters",
    "quantile_levels",
    "truncate",
    "censor",
];

pub(super) struct Parametric {
    form: Form,
    bounds: Bounds,
}

enum Form {
    Family {
        family: &'static Family,
        from_file: Vec<&'static str>,
        fixed: Vec<(&'static str, f64)>,
    },
    /// The file gives one list after another.
    Lists(&'static ListFamily),
    Quantiles(Vec<f64>),
}

impl Parametric {
    /// The source of a `[[forecast]]` block, and what its parameters mean if it has any.
    pub(super) fn read(node: &Node, folder: &Path) -> Result<(Source, Option<Self>)> {
        let unused = |keys: &[&str], why: &str| match keys.iter().find_map(|key| node.get(key)) {
            Some(idle) => Err(idle.key_fault(format!("`{}` {why}", idle.key))),
            None => Ok(()),
        };
        let (form, source) = match (
            node.optional("family", family::find)?,
            node.get("quantile_levels"),
        ) {
            (None, levels) => {
                unused(&[&["parameters"], BOUND_KEYS].concat(), "needs a `family`")?;
                let Some(levels) = levels else {
                    return Ok((source::read(node, folder, &[])?, None));
                };
                let values = levels.each(|level| {
                    level.number_that("above 0 and below 1", |x| x > 0.0 && x < 1.0)
                })?;
                Quantiles::new(values.iter().map(|&level| (level, 0.0)))
                    .map_err(|error| levels.fault(error))?;
                let source = listed_columns(node, folder, &["quantiles"], Some(values.len()))?;
                (Form::Quantiles(values), source)
            }
            (Some(_), Some(levels)) => {
                return Err(levels.key_fault("give `family` or `quantile_levels`, not both"));
            }
            (Some(Found::Lists(family)), None) => {
                unused(
                    &["parameters"],
                    "is not for a family of lists; name their columns",
                )?;
                (
                    Form::Lists(family),
                    listed_columns(node, folder, family.keys, None)?,
                )
            }
            (Some(Found::Numbers(family)), None) => family_columns(node, folder, family)?,
        };
        Ok((
            source,
            Some(Self {
                form,
                bounds: Bounds::read(node)?,
            }),
        ))
    }

    pub(super) fn has_distributions(&self) -> bool {
        !matches!(self.form, Form::Quantiles(_))
    }

    /// A law of the same kind as each case's.
    pub(super) fn stand_in(&self, domain: &Domain) -> scores::Result<Law> {
        match &self.form {
            Form::Quantiles(levels) => Law::from_quantiles(domain, |_| {
                Quantiles::new(levels.iter().map(|&level| (level, 1.0)))
            }),
            _ => Ok(Law::stationary(
                domain,
                self.example()
                    .map_or(Arc::new(Normal::new(0.0, 1.0)?), |law| law),
            )),
        }
    }

    /// Some member of the family, where a plain guess at the parameters gives one.
    fn example(&self) -> Option<Arc<dyn Distribution>> {
        let Form::Family {
            family, from_file, ..
        } = &self.form
        else {
            return None;
        };
        let default = |name: &str| {
            family
                .parameters
                .iter()
                .find(|parameter| parameter.name == name)?
                .default
        };
        let guess = |value: f64| {
            from_file
                .iter()
                .map(|name| default(name).unwrap_or(value))
                .collect::<Vec<_>>()
        };
        [1.0, 3.0, 0.5]
            .into_iter()
            .find_map(|value| self.distribution(&guess(value)).ok())
    }

    /// The law of one case from `parameters[parameter][cell]`, or the cell at fault and why.
    pub(super) fn law(
        &self,
        domain: &Domain,
        parameters: &[Vec<f64>],
    ) -> Result<Law, (usize, scores::Error)> {
        // A fault falls through to the general way, which finds its cell.
        if let Form::Family {
            family, from_file, ..
        } = &self.form
            && (family.name, &from_file[..], self.bounds)
                == ("normal", &["mean", "sd"], Bounds::default())
            && let Ok(law) = Law::from_normals(domain, &parameters[0], &parameters[1])
        {
            return Ok(law);
        }
        let at = |cell: usize| parameters.iter().map(move |values| values[cell]);
        match &self.form {
            Form::Quantiles(levels) => Law::from_quantiles(domain, |cell| {
                Quantiles::new(levels.iter().copied().zip(at(cell))).map_err(|why| (cell, why))
            }),
            _ => Law::from_margins(domain, |cell| {
                self.distribution(&at(cell).collect::<Vec<_>>())
                    .map_err(|why| (cell, why))
            }),
        }
    }

    fn distribution(&self, values: &[f64]) -> scores::Result<Arc<dyn Distribution>> {
        let law = match &self.form {
            Form::Family {
                family,
                from_file,
                fixed,
            } => {
                let read = from_file.iter().copied().zip(values.iter().copied());
                family.build(&read.chain(fixed.iter().copied()).collect::<Vec<_>>())?
            }
            Form::Lists(family) => (family.build)(
                &values
                    .chunks(values.len() / family.keys.len())
                    .collect::<Vec<_>>(),
            )?,
            Form::Quantiles(_) => {
                return Err(scores::Error::Unsupported(
                    "quantiles are no distribution".into(),
                ));
            }
        };
        Ok(self.bounds.apply(law)?)
    }
}

/// Reads `columns.KEY = [names]` for each of `keys`, all of one length.
fn listed_columns(
    node: &Node,
    folder: &Path,
    keys: &[&str],
    mut length: Option<usize>,
) -> Result<Source> {
    let mut source = source::read(node, folder, keys)?;
    for key in keys {
        let list = node.require("columns")?.require(key)?;
        let names = list.each(Node::string)?;
        let expected = *length.get_or_insert(names.len());
        if names.len() != expected {
            return Err(list.must_be(&format!("a list of {expected} names")));
        }
        for (index, name) in names.into_iter().enumerate() {
            let parameter = format!("{key}[{}]", index + 1);
            source.columns.parameters.insert(parameter.clone(), name);
            source.parameters.push(parameter);
        }
    }
    Ok(source)
}

/// Each parameter comes from `parameters`, or else from the file.
fn family_columns(node: &Node, folder: &Path, family: &'static Family) -> Result<(Form, Source)> {
    let names: Vec<_> = family
        .parameters
        .iter()
        .map(|parameter| parameter.name)
        .collect();
    let mut source = source::read(node, folder, &names)?;
    let constants = node.optional("parameters", |table| table.table(&[&names]))?;
    let constant = |name: &str| constants.and_then(|table| table.get(name));
    let column = |name: &str| node.get("columns").and_then(|columns| columns.get(name));
    let given = |name: &str| constant(name).or(column(name)).is_some();
    // A default location or scale would pass silently for a column that was forgotten.
    let needed = |parameter: &Parameter| {
        let replaced = family
            .parameters
            .iter()
            .any(|other| other.instead_of == Some(parameter.name) && given(other.name));
        let extra = ["lower", "upper", "mass"].contains(&parameter.name)
            || (parameter.name == "location" && names.contains(&"rate"));
        parameter.instead_of.is_none() && !replaced && !(extra && parameter.default.is_some())
    };
    let (mut from_file, mut fixed) = (Vec::new(), Vec::new());
    for parameter in family.parameters {
        match (constant(parameter.name), column(parameter.name)) {
            (Some(value), Some(_)) => {
                return Err(
                    value.key_fault(format!("`{}` is also named in `columns`", parameter.name))
                );
            }
            (Some(value), None) => fixed.push((parameter.name, value.number()?)),
            (None, Some(name)) => {
                source
                    .columns
                    .parameters
                    .insert(parameter.name.to_owned(), name.string()?);
                from_file.push(parameter.name);
            }
            (None, None) => from_file.extend(needed(parameter).then_some(parameter.name)),
        }
    }
    if from_file.is_empty() {
        return Err(node
            .at("parameters")
            .fault("at least one parameter must come from the file"));
    }
    source.parameters = from_file.iter().map(|&name| name.to_owned()).collect();
    Ok((
        Form::Family {
            family,
            from_file,
            fixed,
        },
        source,
    ))
}
