//! What each variable, dimension or column is for: from a source to an [`Input`].

mod array;
mod join;
pub(crate) mod numbered;
mod parameters;
mod recode;
mod split;
mod table;

pub use self::split::split;
use crate::error::{InFile, Result, bail, error, listing};
use crate::formats::detect;
use crate::input::{Input, Request};
use crate::labels::label::Label;
use crate::labels::names::normalise;
use crate::source::Purpose;
use crate::store::{self, Listing, Piece};
use crate::{Doubt, Selector, Source};

/// The files of a source, less those in folders that its selections leave out.
pub(crate) fn list(request: Request) -> Result<Listing> {
    let mut found = store::list(request.source)?;
    let source = request.source.selecting(request.shared, |_| true);
    for (key, selector) in &source.select {
        if matches!(selector, Selector::Index(_)) {
            continue;
        }
        let all: std::collections::BTreeSet<_> = found
            .pieces
            .iter()
            .filter_map(|piece| folder_value(piece, key))
            .map(Label::name)
            .collect();
        let is_wanted = |value: &str| selector.picks(&Label::name(value), request.date_style());
        found
            .pieces
            .retain(|piece| folder_value(piece, key).is_none_or(is_wanted));
        if found.pieces.is_empty() {
            let (wanted, all) = (selector.texts().join(" or "), listing(all));
            let error = error!("no folder has {key}={wanted}; select one of {all}");
            return Err(error.in_file(&source.path));
        }
    }
    Ok(found)
}

fn folder_value<'a>(piece: &'a Piece, key: &str) -> Option<&'a str> {
    let is_key = |(name, _): &&(String, _)| normalise(name) == normalise(key);
    Some(&piece.partitions.iter().find(is_key)?.1)
}

/// Whether the files are tables, and not arrays.
fn are_tables(pieces: &[Piece], source: &Source) -> Result<bool> {
    if source.memory.is_some() {
        return Ok(false);
    }
    let is_table = |piece: &Piece| {
        let (_, format) = detect(&piece.path).in_file(&piece.path)?;
        Ok(format.is_table())
    };
    let first = is_table(&pieces[0])?;
    for piece in &pieces[1..] {
        if is_table(piece)? != first {
            let error = error!(
                "tables and arrays cannot be joined, as this file and {} would be; choose the files with a pattern such as \"*.csv\"",
                pieces[0].path.display()
            );
            return Err(error.in_file(&piece.path));
        }
    }
    Ok(first)
}

pub(crate) fn open(request: Request, files: &Listing) -> Result<Input> {
    open_pieces(request, files).in_file(&request.source.path)
}

fn open_pieces(request: Request, files: &Listing) -> Result<Input> {
    let (source, pieces, passed_over) = (request.source, &files.pieces, &files.passed_over);
    check_purpose(source, request.purpose)?;
    let mut input = match are_tables(pieces, source)? {
        true => table::read(pieces, request)?,
        false => join::join(read_arrays(pieces, request)?, request)?,
    };
    input.path.clone_from(&source.path);
    if !passed_over.is_empty() {
        let names = passed_over
            .iter()
            .map(|path| path.file_name().unwrap_or_default().display());
        input.doubts.push(Doubt::note(format!(
            "not named like data, and passed over: {}",
            listing(names)
        )));
    }
    recode::apply(input, source)
}

/// Reads each file. Files with the positions of the one before share its copy, which may be large.
fn read_arrays(pieces: &[Piece], request: Request) -> Result<Vec<Input>> {
    let mut inputs: Vec<Input> = Vec::new();
    for piece in pieces {
        let mut input = array::read(piece, request).in_file(&piece.path)?;
        let before = inputs.last().and_then(|before| before.points.as_ref());
        if let Some((points, before)) = input.points.as_mut().zip(before)
            && points.is_same(before)
        {
            points.clone_from(before);
        }
        inputs.push(input);
        (request.on_file)();
    }
    Ok(inputs)
}

fn check_purpose(source: &Source, purpose: Purpose) -> Result<()> {
    if purpose != Purpose::Forecast && !source.parameters.is_empty() {
        bail!("only a forecast can have parameters");
    }
    let has_outcomes = source.event.is_some()
        || !source.categories.is_empty()
        || !source.columns.outcomes.is_empty();
    if purpose != Purpose::Observations && has_outcomes {
        bail!("only the observations can have `event`, `categories` or `columns.outcomes`");
    }
    Ok(())
}
