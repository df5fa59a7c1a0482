//! The roles of the variables and dimensions in a file of n-dimensional arrays.

mod assignment;
mod axes;
mod choice;
mod places;
mod slab;
mod timing;

use self::axes::Axes;
use self::slab::{Slab, Slabs};
use crate::error::{Result, bail};
use crate::formats::array::catalogue::Catalogue;
use crate::input::{Content, Input, Request};

pub(super) fn read(catalogue: &Catalogue, request: Request) -> Result<Input> {
    let source = request.source;
    if source.columns.members.is_some() {
        bail!("`columns.members` is for CSV files; name the members' dimension in `axes`");
    }
    let choice = catalogue.choose(request)?;
    let variables = &choice.variables;
    // A parameter may do without some dimensions, as a bound that holds for all cases does.
    let widest = (variables.iter().rev()).max_by_key(|variable| variable.dimensions.len());
    let widest = *widest.unwrap_or(&variables[0]);
    let blame = |error| widest.blame(error);
    let axes = Axes::resolve(catalogue, widest, request).map_err(blame)?;
    let entries = axes.entries(&choice, request).map_err(blame)?;

    let mut slabs = Vec::new();
    for variable in variables {
        let slab = Slab::new(variable, &axes, &entries.positions, &source.missing_values);
        slabs.push(slab.map_err(|error| variable.blame(error))?);
    }
    let width = entries.positions.len() * variables.len();
    let precisions = slabs.iter().map(Slab::precision).cycle();
    let names = variables.iter().map(|variable| variable.name.clone());
    let content = Content {
        kind: catalogue.names.kind,
        used: names.filter(|name| !name.is_empty()).collect(),
        unused: catalogue.unused(variables, request.purpose),
        precisions: precisions.take(entries.parameters.len().max(1)).collect(),
        parameters: entries.parameters,
        entries: entries.labels,
        units: variables
            .iter()
            .filter_map(|variable| variable.units.clone())
            .collect(),
        quantity: (widest.meaning.standard_name.clone()).filter(|_| variables.len() == 1),
    };
    Ok(Input {
        path: source.path.clone(),
        purpose: request.purpose,
        cases: axes.cases(request).map_err(blame)?,
        space: axes.space(request).map_err(blame)?,
        points: axes.points(request).map_err(blame)?,
        fixed: axes.fixed(request).map_err(blame)?,
        width,
        content,
        notes: (axes
            .notes()
            .into_iter()
            .chain(entries.note)
            .chain(catalogue.text.note()))
        .collect(),
        values: Box::new(Slabs(slabs)),
    })
}
