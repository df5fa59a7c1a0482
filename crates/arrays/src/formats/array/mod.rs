//! Files of n-dimensional arrays: NetCDF, `.npy` and `.npz`.

pub(crate) mod catalogue;
mod cf;
pub(crate) mod element;
mod hdf5;
pub(crate) mod netcdf;
mod npy;
pub(crate) mod numpy;
pub(crate) mod raw;
pub(crate) mod reorder;
mod scope;
pub(crate) mod stored;
pub(crate) mod text;
mod time_units;
