//! The roles of the variables and dimensions in a file of n-dimensional arrays.

mod assignment;
mod axes;
mod choice;
mod gaps;
mod places;
mod selection;
mod slab;
mod tasks;
mod timing;

use std::sync::Arc;

use self::axes::Axes;
use self::slab::{Slab, Slabs};
use crate::Doubt;
use crate::error::{Result, bail, listing};
use crate::formats::array;
use crate::formats::array::catalogue::Catalogue;
use crate::identity::Quantity;
use crate::input::{Content, Input, Request};
use crate::labels::names;
use crate::source::Source;
use crate::store::Piece;

/// A file's variables, and the source with the variable that a usual group holds, if it names none.
fn open(piece: &Piece, request: Request) -> Result<(Catalogue, Source)> {
    let (catalogue, mut source) = (array::open(piece, request)?, request.source.clone());
    let is_usual = |path: &&String| names::is_in_group(path, request.purpose);
    if let [only] = Vec::from_iter(catalogue.elsewhere.iter().filter(is_usual))[..]
        && source.value_name().is_none()
        && !catalogue.variables.iter().any(|variable| variable.is_data)
    {
        source.variable = Some(only.clone());
        return Ok((array::open(piece, request.with_source(&source))?, source));
    }
    Ok((catalogue, source))
}

/// The labels along the dimension or coordinate `key`.
pub(super) fn values_of(piece: &Piece, key: &str, request: Request) -> Result<Vec<String>> {
    let (catalogue, _) = open(piece, request)?;
    match catalogue
        .find(key)?
        .filter(|variable| variable.dimensions.len() < 2)
    {
        Some(variable) => Ok(variable.labels()?.iter().map(ToString::to_string).collect()),
        None => bail!(
            "there is no coordinate {key:?} for `split_by`; the file has {}",
            listing(catalogue.names.all())
        ),
    }
}

pub(super) fn read(piece: &Piece, request: Request) -> Result<Input> {
    let (catalogue, source) = open(piece, request)?;
    if source.columns.members.is_some() {
        bail!("`columns.members` is for CSV files; name the members' dimension in `axes`");
    }
    let is_code = |name: &String| name.parse::<f64>().is_ok();
    let has_coded_categories = source.categories.iter().any(is_code);
    if source.header.is_some() || !source.columns.outcomes.is_empty() || has_coded_categories {
        bail!(
            "`header`, `categories` and `columns.outcomes` are for tables, and this file holds arrays"
        );
    }
    let (catalogue, request) = (&catalogue, request.with_source(&source));
    let choice = catalogue.choose(request)?;
    let variables = &choice.variables;
    // A parameter may do without some dimensions, as a bound that holds for all cases does.
    let widest = (variables.iter().rev()).max_by_key(|variable| variable.dimensions.len());
    let widest = *widest.unwrap_or(&variables[0]);
    let source = &source.selecting(request.shared, |key| catalogue.has_key(widest, key));
    let request = request.with_source(source);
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
    let mut content = Content {
        kind: catalogue.names.kind,
        used: names.filter(|name| !name.is_empty()).collect(),
        all_names: catalogue.names.all().to_vec(),
        unused: catalogue.unused(variables, request.purpose),
        precisions: precisions.take(entries.parameters.len().max(1)).collect(),
        parameters: entries.parameters,
        entries: entries.labels,
        quantity: Quantity {
            name: (widest.meaning.standard_name.clone()).filter(|_| variables.len() == 1),
            units: variables
                .iter()
                .filter_map(|variable| variable.units.clone())
                .collect(),
            over_time: widest.meaning.over_time,
            statistic: widest.meaning.statistic,
        },
        members: entries.members,
        has_unplaced_grid: widest.meaning.has_unplaced_grid,
        is_control: widest.meaning.is_control,
        ..Content::default()
    };
    if !entries.levels.is_empty() {
        content.set_levels(entries.levels);
    }
    let notes = axes.assigned.iter().flat_map(|axis| axis.notes.clone());
    let notes = notes.map(Doubt::note);
    let mut input = Input {
        path: piece.path.clone(),
        files: vec![piece.path.clone()],
        selected: source.select.keys().cloned().collect(),
        purpose: request.purpose,
        cases: axes.cases(request).map_err(blame)?,
        space: axes.space(request).map_err(blame)?,
        points: axes.points(request).map_err(blame)?.map(Arc::new),
        fixed: axes.fixed(request).map_err(blame)?,
        width,
        content,
        doubts: notes
            .chain(entries.doubt)
            .chain(catalogue.doubts.clone())
            .collect(),
        values: Arc::new(Slabs(slabs)),
    };
    // The encoding is known only once all labels are read.
    input.doubts.extend(catalogue.text.note().map(Doubt::note));
    axes.narrow(&mut input);
    Ok(input)
}
