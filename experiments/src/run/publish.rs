//! Putting a run's files in its result folder without harming what is there.
//!
//! Every file is first written in full in a hidden folder, so a failure leaves the earlier
//! results as they were. Only then are they renamed into place, the manifest last.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::workspace::{self, Workspace, write_whole};
use crate::manifest::{self, Manifest, is_inside};
use crate::{Error, Result};

/// Lists the files being renamed, so that a run killed among the renames still owns them.
const CLAIMS: &str = "claims";

/// The files in `folder` that an earlier run wrote.
fn owned(folder: &Path) -> Result<BTreeSet<String>> {
    let claims = fs::read_to_string(workspace::locate(folder).join(CLAIMS)).unwrap_or_default();
    let listed = Manifest::load(folder)?.unwrap_or_default().files;
    let claimed = claims.lines().filter(|file| is_inside(file));
    Ok(claimed.map(str::to_owned).chain(listed).collect())
}

fn check_free<'a>(
    folder: &Path,
    owned: &BTreeSet<String>,
    files: impl IntoIterator<Item = &'a str>,
) -> Result<()> {
    let in_the_way = |file: &&str| {
        let found = folder.join(file).symlink_metadata();
        found.is_ok_and(|found| found.is_dir() || !owned.contains(*file))
    };
    match files.into_iter().find(in_the_way) {
        Some(file) => Err(Error::Input(format!(
            "{} is in the way, and no run of scorelab wrote it. Move it, or choose another --out",
            folder.join(file).display()
        ))),
        None => Ok(()),
    }
}

/// Checks the files that every study writes.
pub(super) fn check_ready(folder: &Path) -> Result<()> {
    let nearest = folder.ancestors().find(|path| path.exists());
    if let Some(file) = nearest.filter(|path| !path.is_dir()) {
        return Err(Error::Input(format!(
            "{} is a file, so results cannot go into it; choose another --out",
            file.display()
        )));
    }
    let check = || check_free(folder, &owned(folder)?, ["summary.csv", "report.html"]);
    // Another run may have finished between reading its list of files and looking at them.
    check().or_else(|_| check())
}

/// Replaces the folder's own files by `files`, leaving those that are `kept`.
pub(super) fn publish(
    workspace: &Workspace,
    mut manifest: Manifest,
    mut files: Vec<(String, Vec<u8>)>,
    kept: &[String],
) -> Result<()> {
    let (folder, staging) = (&workspace.folder, workspace.staging());
    let owned = owned(folder)?;
    check_free(folder, &owned, files.iter().map(|file| file.0.as_str()))?;
    let names = files.iter().map(|file| &file.0);
    manifest.files = kept.iter().chain(names).cloned().collect();
    files.push((manifest::FILE.to_owned(), manifest.to_bytes()?));

    let staged = |index: usize| staging.join(index.to_string());
    let stage = |(index, (name, bytes)): (usize, &(String, Vec<u8>))| {
        let target = folder.join(name);
        let write = || {
            fs::create_dir_all(&staging)?;
            let mut file = File::create(staged(index))?;
            file.write_all(bytes)?;
            file.sync_all()?;
            fs::create_dir_all(target.parent().unwrap_or(folder))
        };
        write().map_err(|error| {
            Error::unwritable(&target, error).noting("Earlier results are unchanged.")
        })
    };
    let claims = Vec::from_iter(owned.iter().chain(&manifest.files).map(String::as_str));
    let rename = |(index, (name, _)): (usize, &(String, Vec<u8>))| {
        fs::rename(staged(index), folder.join(name))
            .map_err(|error| Error::unwritable(&folder.join(name), error))
    };
    let outcome = (files.iter().enumerate().try_for_each(stage))
        .and_then(|()| write_whole(&workspace.path.join(CLAIMS), claims.join("\n").as_bytes()))
        .and_then(|()| files.iter().enumerate().try_for_each(rename));
    let _ = workspace::remove_own(&staging, workspace::is_number);
    outcome?;

    // Where case is ignored, a stale name can be the very file that was just written.
    for stale in owned.iter().filter(|file| !manifest.files.contains(file)) {
        let stale = folder.join(stale);
        let is_same = |file| same_file::is_same_file(&stale, folder.join(file)).unwrap_or(false);
        if !manifest.files.iter().any(is_same) {
            let _ = fs::remove_file(stale);
        }
    }
    let _ = fs::remove_file(workspace.path.join(CLAIMS));
    Ok(())
}
