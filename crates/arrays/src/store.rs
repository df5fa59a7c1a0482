//! Where a source's bytes lie.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use crate::error::{Result, bail, error};

/// The file at its start, and its first bytes, which tell its format.
pub(crate) fn open(path: &Path) -> Result<(File, Vec<u8>)> {
    let open = || {
        let (mut file, mut magic) = (File::open(path)?, Vec::new());
        file.by_ref().take(8).read_to_end(&mut magic)?;
        file.rewind().map(|()| (file, magic))
    };
    match open()
        .map_err(|cause| error!("cannot read the file ({cause}); check the path").in_the_bytes())?
    {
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
