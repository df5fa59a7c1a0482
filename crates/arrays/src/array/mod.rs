//! Files of n-dimensional arrays: NetCDF, `.npy` and `.npz`.

mod axes;
mod catalogue;
mod cf;
mod choice;
mod element;
mod hdf5;
mod netcdf;
mod npy;
mod numpy;
mod places;
mod raw;
mod reorder;
mod roles;
mod scope;
mod slab;
mod stored;
mod text;
mod time_units;
mod timing;

use std::fs::File;

use self::axes::Axes;
use self::catalogue::Catalogue;
use self::slab::{Slab, Slabs};
use crate::error::{Result, bail};
use crate::input::{Content, Input, Request};

pub(crate) fn read_npy(file: File, request: Request) -> Result<Input> {
    read(&numpy::open_npy(file, request.source)?, request)
}

pub(crate) fn read_npz(file: File, request: Request) -> Result<Input> {
    read(&numpy::open_npz(file, request.source)?, request)
}

pub(crate) fn read_netcdf(file: File, request: Request) -> Result<Input> {
    read(&netcdf::open(file, request.source)?, request)
}

fn read(catalogue: &Catalogue, request: Request) -> Result<Input> {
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
