//! The hidden folder of a run in progress, and its lock.
//!
//! Nothing here is deleted by the folder: only files with the names that a run gives its own.

use std::borrow::Cow;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Observer;
use crate::{Error, Result};

const NAME: &str = ".scorelab";
const LOCK: &str = "lock";
const IGNORE: &str = ".gitignore";
const TEMPORARY: &str = ".tmp";
const TEMPORARY_LETTERS: usize = 6;
const JOBS: &str = "jobs";

/// Where runs into a result folder keep their files. A link may lead among the user's own files,
/// or serve several studies, so behind one each study gets a folder of its own.
pub(super) fn locate(folder: &Path) -> PathBuf {
    let path = folder.join(NAME);
    match path.is_symlink() {
        true => path.join(format!("scorelab-{}", name_of(folder))),
        false => path,
    }
}

/// Where a scheduler writes its logs.
pub(super) fn jobs(folder: &Path) -> PathBuf {
    locate(folder).join(JOBS)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// For shards, which only add checkpoints of their own.
    Shared,
    Exclusive,
}

/// Holds the lock on a result folder until it is dropped.
pub(super) struct Workspace {
    pub(super) folder: PathBuf,
    pub(super) path: PathBuf,
    access: Access,
    _lock: File,
}

impl Workspace {
    pub(super) fn open(folder: &Path, access: Access, observer: &dyn Observer) -> Result<Self> {
        let path = locate(folder);
        let mut tries = 0;
        // A run that ends deletes the folder under those who wait for it, so they try again.
        loop {
            tries += 1;
            match lock(&path, access, observer) {
                Ok(Some(lock)) => {
                    return Ok(Self {
                        folder: folder.to_owned(),
                        path,
                        access,
                        _lock: lock,
                    });
                }
                Err(error) if error.kind() != ErrorKind::NotFound || tries > 100 => {
                    return Err(Error::unwritable(&path, error));
                }
                _ => {}
            }
        }
    }

    /// Where results wait to be renamed into place, which only works within one file system.
    pub(super) fn staging(&self) -> PathBuf {
        match self.folder.join(NAME).is_symlink() {
            true => self.folder.join(format!("{NAME}-staging")),
            false => self.path.join("staging"),
        }
    }

    /// Deletes the scheduler's logs, and what a killed run left half written.
    pub(super) fn clear(self) {
        let is_log = |name: &str| {
            let id = name
                .strip_suffix(".log")
                .and_then(|stem| stem.split_once('-'));
            matches!(id, Some(("shard" | "merge", id)) if id.split('_').all(is_number))
        };
        let _ = remove_own(&self.path.join(JOBS), is_log);
        let _ = remove_own(&self.path, |_| false);
    }

    /// Whether there is only the lock, and the file that hides the folder from git.
    fn is_bare(&self) -> bool {
        (list(&self.path).iter()).all(|path| path.ends_with(LOCK) || path.ends_with(IGNORE))
    }
}

impl Drop for Workspace {
    /// Leaves no trace unless there is something to resume.
    fn drop(&mut self) {
        if self.access == Access::Exclusive && self.is_bare() {
            let _ = fs::remove_file(self.path.join(IGNORE));
            let _ = fs::remove_file(self.path.join(LOCK));
            let _ = fs::remove_dir(&self.path);
            let _ = fs::remove_dir(&self.folder);
        }
    }
}

/// The locked file, or `None` if it was deleted while waiting for it.
fn lock(workspace: &Path, access: Access, observer: &dyn Observer) -> io::Result<Option<File>> {
    fs::create_dir_all(workspace)?;
    let path = workspace.join(LOCK);
    let file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(&path)?;
    let attempt = match access {
        Access::Shared => file.try_lock_shared(),
        Access::Exclusive => file.try_lock(),
    };
    match attempt {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            let folder = workspace.parent().unwrap_or(workspace).display();
            observer.warn(&format!("waiting for another run in {folder}"));
            match access {
                Access::Shared => file.lock_shared()?,
                Access::Exclusive => file.lock()?,
            }
        }
        // Some cluster file systems have no locks. Every file is still replaced whole.
        Err(TryLockError::Error(error)) => observer.warn(&format!(
            "{} cannot be locked ({error}); run one study at a time in it",
            path.display()
        )),
    }
    if same_file::Handle::from_file(file.try_clone()?)? != same_file::Handle::from_path(&path)? {
        return Ok(None);
    }
    fs::write(workspace.join(IGNORE), "*\n")?;
    Ok(Some(file))
}

/// The entries of a folder in order; none if it cannot be read.
pub(crate) fn list(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()));
    paths.sort();
    paths
}

pub(super) fn name_of(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

pub(super) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Deletes a folder's temporary files and those whose name `is_own`, and then the folder if that
/// empties it.
pub(super) fn remove_own(folder: &Path, is_own: impl Fn(&str) -> bool) -> Result<()> {
    for path in list(folder) {
        let name = name_of(&path);
        let is_temporary = name.strip_prefix(TEMPORARY).is_some_and(|letters| {
            letters.len() == TEMPORARY_LETTERS && letters.bytes().all(|c| c.is_ascii_alphanumeric())
        });
        if (is_temporary || is_own(&name)) && !path.is_dir() {
            fs::remove_file(&path).map_err(|error| Error::unwritable(&path, error))?;
        }
    }
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// Writes a file so that a reader finds all of it or none.
pub(super) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        // Made like any other file, so that colleagues on a shared disk can read it.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let mut file = tempfile::Builder::new()
            .prefix(TEMPORARY)
            .rand_bytes(TEMPORARY_LETTERS)
            .make_in(folder, create)?;
        file.write_all(bytes)?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error| Error::unwritable(path, error))
}
