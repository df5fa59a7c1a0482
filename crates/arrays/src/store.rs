//! Where a source's bytes lie: in a file, or in those of folders and patterns.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use wildmatch::WildMatch;

use crate::Source;
use crate::error::{Error, InFile, Result, bail, error};

/// The endings of what people keep beside their data.
const NOT_DATA: [&str; 16] = [
    "md", "json", "yml", "yaml", "toml", "xml", "idx", "crc", "log", "png", "svg", "pdf", "html",
    "py", "r", "sh",
];
/// Deeper folders are taken for a loop of links.
const MAX_DEPTH: usize = 32;

/// One file of a source.
#[derive(Clone)]
pub(crate) struct Piece {
    pub(crate) path: PathBuf,
    /// From the `key=value` folders that it lies in.
    pub(crate) partitions: Vec<(String, String)>,
}

pub(crate) struct Listing {
    /// The folder that holds all the pieces.
    pub(crate) root: PathBuf,
    /// At least one, in the order of their paths.
    pub(crate) pieces: Vec<Piece>,
    /// Files in its folders that are not named like data.
    pub(crate) passed_over: Vec<PathBuf>,
}

fn unreadable(cause: std::io::Error) -> Error {
    error!("cannot read the file ({cause}); check the path").in_the_bytes()
}

/// The file at its start, and its first bytes, which tell its format.
pub(crate) fn open(path: &Path) -> Result<(File, Vec<u8>)> {
    let open = || {
        let (mut file, mut magic) = (File::open(path)?, Vec::new());
        file.by_ref().take(128).read_to_end(&mut magic)?;
        file.rewind().map(|()| (file, magic))
    };
    match open().map_err(unreadable)? {
        (_, magic) if magic.is_empty() => bail!("the file is empty"),
        opened => Ok(opened),
    }
}

/// Whether two paths lead to one file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b
        || a.canonicalize()
            .is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The ending of a name, in lower case.
pub(crate) fn ending(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub(crate) fn zarr_refusal() -> Error {
    error!(
        "this is a Zarr store, which only the Python package reads; open it with `xarray.open_zarr`, and pass its variables to `scorelab.compare`"
    )
    .in_the_bytes()
}

pub(crate) fn list(source: &Source) -> Result<Listing> {
    let (mut files, mut passed_over, mut root) = (Vec::new(), Vec::new(), None::<PathBuf>);
    if source.memory.is_some() {
        let pieces = vec![Piece {
            path: source.path.clone(),
            partitions: Vec::new(),
        }];
        return Ok(Listing {
            root: PathBuf::new(),
            pieces,
            passed_over,
        });
    }
    for path in [&source.path].into_iter().chain(&source.more_paths) {
        let (start, known) = (files.len(), fixed_part(path));
        for found in matches(path, known)? {
            walk(found, 0, &mut files, &mut passed_over)?;
        }
        if files.len() == start {
            return Err(error!("no file of data is there; check the path")
                .in_the_bytes()
                .in_file(path));
        }
        let folder = if known.is_dir() {
            known
        } else {
            known.parent().unwrap_or(known)
        };
        let shared = folder
            .ancestors()
            .find(|above| root.as_ref().is_none_or(|root| root.starts_with(above)));
        root = Some(shared.map(Path::to_owned).unwrap_or_default());
    }
    files.sort();
    files.dedup();
    let root = root.unwrap_or_default();
    let piece = |path: PathBuf| {
        let folders = path.strip_prefix(&root).ok().and_then(Path::parent);
        let names = folders.into_iter().flatten().filter_map(OsStr::to_str);
        let partitions = names.filter_map(partition).collect();
        Piece { path, partitions }
    };
    Ok(Listing {
        pieces: files.into_iter().map(piece).collect(),
        root,
        passed_over,
    })
}

/// A path up to its first wildcard. A file that is really called so is no pattern.
pub fn fixed_part(path: &Path) -> &Path {
    let is_fixed = |part: &&Path| part.exists() || !part.to_string_lossy().contains(['*', '?']);
    path.ancestors().find(is_fixed).unwrap_or(path)
}

/// What a pattern stands for, where `**` is any number of folders.
fn matches(pattern: &Path, fixed: &Path) -> Result<Vec<PathBuf>> {
    let mut found = vec![fixed.to_owned()];
    for part in pattern.strip_prefix(fixed).into_iter().flatten() {
        let (wanted, mut next) = (WildMatch::new(&part.to_string_lossy()), Vec::new());
        let mut waiting: Vec<_> = found.into_iter().map(|folder| (folder, 0)).collect();
        while let Some((folder, depth)) = waiting.pop() {
            if !in_place(&folder).is_dir() || depth > MAX_DEPTH {
                continue;
            }
            let inside = entries(&folder)?.into_iter();
            if part == "**" {
                waiting.extend(inside.map(|inner| (inner, depth + 1)));
                next.push(folder);
            } else {
                next.extend(inside.filter(|path| {
                    wanted.matches(&path.file_name().unwrap_or_default().to_string_lossy())
                }));
            }
        }
        found = next;
    }
    Ok(found)
}

fn in_place(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// Without hidden files, and marks such as Spark's `_SUCCESS`.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let names = fs::read_dir(in_place(folder))
        .and_then(|all| all.map(|entry| Ok(entry?.file_name())).collect());
    let mut names: Vec<_> = names.map_err(unreadable).in_file(folder)?;
    let is_hidden =
        |name: &str| name.starts_with('.') || (name.starts_with('_') && !name.contains(['.', '=']));
    names.retain(|name| !is_hidden(&name.to_string_lossy()));
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

fn walk(
    path: PathBuf,
    depth: usize,
    files: &mut Vec<PathBuf>,
    passed_over: &mut Vec<PathBuf>,
) -> Result<()> {
    if !in_place(&path).is_dir() {
        let stem = path.file_stem().unwrap_or_default().to_ascii_lowercase();
        let is_other = NOT_DATA.contains(&&*ending(&path))
            || matches!(stem.to_str(), Some("readme" | "license" | "licence"));
        match depth > 0 && is_other {
            true => passed_over.push(path),
            false => files.push(path),
        }
        return Ok(());
    }
    let has = |mark| path.join(mark).exists();
    if ending(&path) == "zarr" || has(".zgroup") || has(".zarray") || has("zarr.json") {
        return Err(zarr_refusal().in_file(&path));
    }
    if depth > MAX_DEPTH {
        return Err(error!(
            "its folders are more than {MAX_DEPTH} deep; remove the link that loops"
        )
        .in_file(&path));
    }
    entries(&path)?
        .into_iter()
        .try_for_each(|inner| walk(inner, depth + 1, files, passed_over))
}

/// The key and the value of a folder such as `target=wk%20inc`.
fn partition(folder: &str) -> Option<(String, String)> {
    let (key, value) = folder.split_once('=').filter(|(key, _)| !key.is_empty())?;
    let mut parts = value.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        match part
            .split_at_checked(2)
            .and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    let value = String::from_utf8_lossy(&bytes).replace("__HIVE_DEFAULT_PARTITION__", "");
    Some((key.to_owned(), value))
}
