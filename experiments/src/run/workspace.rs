//! The hidden folder of a run in progress, and its lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Observer;
use crate::{Error, Result};

pub(super) const NAME: &str = ".scorelab";
const LOCK: &str = "lock";
const IGNORE: &str = ".gitignore";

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
        let path = folder.join(NAME);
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

    /// Deletes everything that the run kept here.
    pub(super) fn clear(self) {
        for entry in self.contents() {
            let _ = fs::remove_dir_all(&entry).or_else(|_| fs::remove_file(&entry));
        }
    }

    /// All but the lock and the file that hides the folder from git.
    pub(super) fn contents(&self) -> Vec<PathBuf> {
        let mut contents = list(&self.path);
        contents.retain(|path| !path.ends_with(LOCK) && !path.ends_with(IGNORE));
        contents
    }
}

impl Drop for Workspace {
    /// Leaves no trace unless there is something to resume.
    fn drop(&mut self) {
        if self.access == Access::Exclusive && self.contents().is_empty() {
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
    match if access == Access::Shared {
        file.try_lock_shared()
    } else {
        file.try_lock()
    } {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            observer.warn(&format!(
                "waiting for another run in {}",
                workspace.parent().unwrap_or(workspace).display()
            ));
            if access == Access::Shared {
                file.lock_shared()
            } else {
                file.lock()
            }?;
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
    let mut paths: Vec<_> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

/// Writes a file so that a reader finds all of it or none.
pub(super) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        // Made like any other file, so that colleagues on a shared disk can read it.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let mut file = tempfile::Builder::new().make_in(folder, create)?;
        file.write_all(bytes)?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error| Error::unwritable(path, error))
}
