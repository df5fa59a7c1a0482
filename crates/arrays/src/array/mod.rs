//! Files of n-dimensional arrays: NetCDF, `.npy` and `.npz`.

mod axes;
mod catalogue;
mod cf;
mod element;
mod netcdf;
mod npy;
mod numpy;
mod places;
mod raw;
mod reorder;
mod roles;
mod slab;
mod stored;

use std::fs::File;

use self::axes::Axes;
use self::catalogue::Catalogue;
use self::slab::{Slab, Slabs};
use crate::error::{Result, bail};
use crate::input::{Input, Request};

pub(crate) fn read_npy(file: File, request: Request) -> Result<Input> {
    read(&numpy::open_npy(file)?, request)
}

pub(crate) fn read_npz(file: File, request: Request) -> Result<Input> {
    read(&numpy::open_npz(file)?, request)
}

pub(crate) fn read_netcdf(file: File, request: Request) -> Result<Input> {
    read(&netcdf::open(file, request.source)?, request)
}

fn read(catalogue: &Catalogue, request: Request) -> Result<Input> {
    let source = request.source;
    if source.columns.members.is_some() {
        bail!("`columns.members` is for CSV files; name the members' dimension in `axes`");
    }
    let variables = catalogue.choose(request)?;
    let first = variables[0];
    let axes = Axes::resolve(catalogue, first, request).map_err(|error| first.blame(error))?;
    let entries = axes
        .entries(variables.len(), request)
        .map_err(|error| first.blame(error))?;

    let mut slabs = Vec::new();
    for variable in &variables {
        let slab = Slab::new(variable, &axes, &entries, &source.missing_values);
        slabs.push(slab.map_err(|error| variable.blame(error))?);
    }
    let holds_parameters = !source.parameters.is_empty();
    Ok(Input {
        path: source.path.clone(),
        cases: axes.cases(request).map_err(|error| first.blame(error))?,
        space: axes.space(request).map_err(|error| first.blame(error))?,
        points: axes.points(request).map_err(|error| first.blame(error))?,
        fixed: axes.fixed(request).map_err(|error| first.blame(error))?,
        width: entries.len() * variables.len(),
        holds_parameters,
        units: first.units.clone().filter(|_| !holds_parameters),
        notes: axes.notes(),
        values: Box::new(Slabs(slabs)),
    })
}
