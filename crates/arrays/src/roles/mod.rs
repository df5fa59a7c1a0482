//! What each variable, dimension or column is for: from a source to an [`Input`].

mod array;
pub(crate) mod numbered;
mod parameters;
mod table;

use crate::error::{Result, bail};
use crate::formats::array::{netcdf, numpy};
use crate::input::{Input, Request};
use crate::source::Purpose;
use crate::store;

pub(crate) fn open(request: Request) -> Result<Input> {
    open_by_format(request).map_err(|error| error.in_file(&request.source.path))
}

fn open_by_format(request: Request) -> Result<Input> {
    let source = request.source;
    if request.purpose != Purpose::Forecast && !source.parameters.is_empty() {
        bail!("only a forecast can have parameters");
    }
    let (file, magic) = store::open(&source.path)?;
    let catalogue = match magic[..] {
        [0x93, b'N', b'U', b'M', ..] => numpy::open_npy(file, source)?,
        [b'P', b'K', 3 | 5, ..] => numpy::open_npz(file, source)?,
        [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => {
            netcdf::open(file, source)?
        }
        [b'G', b'R', b'I', b'B', ..] => bail!("this is a GRIB file; convert it to NetCDF"),
        _ => return table::read(file, request),
    };
    array::read(&catalogue, request)
}
