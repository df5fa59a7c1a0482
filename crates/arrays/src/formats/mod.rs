//! From bytes to variables or columns, without asking what they are for.

pub(crate) mod array;
pub(crate) mod table;

use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::error::{Error, Result, error};
use crate::store;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Npy,
    Npz,
    NetCdf,
    Grib,
    Parquet,
    Text,
}

impl Format {
    pub(crate) fn is_table(self) -> bool {
        matches!(self, Self::Parquet | Self::Text)
    }
}

/// Opens a file, and names its format by its first bytes.
pub(crate) fn detect(path: &Path) -> Result<(File, Format)> {
    let (file, magic) = store::open(path)?;
    let ending = store::ending(path);
    let stem = Path::new(path.file_stem().unwrap_or_default());
    let refuse =
        |what, way_on| Err(error!("this is {what}, which is not read; {way_on}").in_the_bytes());
    let spreadsheet = || refuse("a spreadsheet", "save the sheet as CSV");
    let format = match magic[..] {
        [0x93, b'N', b'U', b'M', ..] => Format::Npy,
        [b'P', b'K', 3, ..] if ["xlsx", "xlsm", "xlsb", "ods", "numbers"].contains(&&*ending) => {
            return spreadsheet();
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => return spreadsheet(),
        [b'P', b'K', 3, ..] if ending == "zarr" || store::ending(stem) == "zarr" => {
            return Err(store::zarr_refusal());
        }
        [b'P', b'K', 3 | 5, ..] => Format::Npz,
        [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => Format::NetCdf,
        [b'P', b'A', b'R', b'1', 0..32, ..] => Format::Parquet,
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..]
        | [b'F', b'E', b'A', b'1', 0, ..]
        | [0xff, 0xff, 0xff, 0xff, ..] => {
            return refuse(
                "an Arrow (Feather) file",
                "save it as Parquet, as `pandas.read_feather(...).to_parquet(...)` does",
            );
        }
        _ if leads_to_grib(&file, &magic)? => Format::Grib,
        _ => Format::Text,
    };
    Ok((file, format))
}

/// Whether a GRIB message follows the bulletin's header or the zeros that a file may start with.
fn leads_to_grib(mut file: &File, magic: &[u8]) -> Result<bool> {
    const MOST_PADDING: u64 = 1 << 20;
    let has_message = |start: &[u8]| {
        (start.windows(8)).any(|bytes| matches!(bytes, [b'G', b'R', b'I', b'B', _, _, _, 1 | 2]))
    };
    if !magic.starts_with(&[0; 4]) {
        return Ok(has_message(magic));
    }
    let mut start = Vec::new();
    (file.take(MOST_PADDING).read_to_end(&mut start))
        .and_then(|_| file.rewind())
        .map_err(Error::damaged)?;
    Ok(has_message(&start))
}

#[cfg(not(all(feature = "grib", feature = "parquet")))]
fn lacks_feature(name: &str) -> Error {
    error!("this build cannot read the file; build it with the cargo feature `{name}`")
        .in_the_bytes()
}

/// The result of a decoder, or what it complains of, even by a panic.
fn caught<T, E: Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(decoded) => decoded.map_err(|cause| cause.to_string()),
        Err(_) => Err("the decoder gave up".into()),
    }
}
