//! One source that holds several forecasts.

use std::collections::{BTreeMap, BTreeSet};

use super::{are_tables, array, folder_value, list, table};
use crate::error::{InFile, Result, bail};
use crate::input::Request;
use crate::labels::label::Label;
use crate::source::Purpose;
use crate::store::Listing;
use crate::{Options, Selector, Source};

/// A forecast for each value of `key` in a source, each with that value.
///
/// The key is a column, a dimension or that of `key=value` folders. Failing those, `model` stands
/// for what comes before the levels in a table's headers, and `folder` for the source's folders.
///
/// # Errors
/// If the files are unreadable, or have no such key.
pub fn split(source: &Source, key: &str, options: &Options) -> Result<Vec<(String, Source)>> {
    let request = Request {
        shared: &options.select,
        ..Request::new(source, Purpose::Forecast)
    };
    let files = list(request)?;
    let selecting = |value: String| {
        let mut part = source.clone();
        part.select
            .insert(key.to_owned(), Selector::Label(value.clone()));
        (value, part)
    };
    let parts = match key {
        "folder" if folder_value(&files.pieces[0], key).is_none() => by_folder(source, &files),
        _ => values(&files, key, request).map(|values| values.into_iter().map(selecting).collect()),
    };
    parts.in_file(&source.path)
}

fn values(Listing { pieces, .. }: &Listing, key: &str, request: Request) -> Result<Vec<String>> {
    let in_folders: Option<Vec<_>> = pieces
        .iter()
        .map(|piece| folder_value(piece, key).map(String::from))
        .collect();
    let mut all = match in_folders {
        Some(values) => values,
        None if are_tables(pieces, request.source)? => table::values_of(pieces, key, request)?,
        None => {
            let mut values = Vec::new();
            for piece in pieces {
                values.extend(array::values_of(piece, key, request).in_file(&piece.path)?);
            }
            values
        }
    };
    if all.is_empty() || all.iter().any(|value| value.trim().is_empty()) {
        bail!(
            "{key:?} is empty somewhere, so it cannot name the forecasts; check `split_by` and `select`"
        );
    }
    let mut seen = BTreeSet::new();
    all.retain(|value| seen.insert(Label::name(value)));
    Ok(all)
}

fn by_folder(source: &Source, files: &Listing) -> Result<Vec<(String, Source)>> {
    let mut folders = BTreeMap::<_, Vec<_>>::new();
    for piece in &files.pieces {
        let mut below = piece.path.strip_prefix(&files.root).into_iter().flatten();
        match (below.next(), below.next()) {
            (Some(folder), Some(_)) => folders.entry(folder).or_default().push(piece.path.clone()),
            _ => bail!(
                "{} lies in none of its folders; move it, or check `split_by`",
                piece.path.display()
            ),
        }
    }
    let part = |(folder, mut paths): (&std::ffi::OsStr, Vec<_>)| {
        let mut part = Source {
            path: files.root.join(folder),
            more_paths: Vec::new(),
            ..source.clone()
        };
        // A pattern may have chosen only some of the folder's files.
        if !source.path.is_dir() {
            (part.path, part.more_paths) = (paths.remove(0), paths);
        }
        (folder.to_string_lossy().into_owned(), part)
    };
    Ok(folders.into_iter().map(part).collect())
}
