//! Forecasts and observations from NetCDF, GRIB, NumPy, Parquet and CSV files, case by case.
//!
//! A [`Source`] says where values are and how to read them. [`Dataset::open`] matches the
//! sources' cases and locations, and [`Dataset::case`] reads one aligned [`Case`].
//!
//! ```no_run
//! use arrays::{Dataset, Options, Source};
//!
//! let forecasts = [Source::new("model.nc")];
//! let dataset = Dataset::open(&Source::new("stations.csv"), &forecasts, &Options::default())?;
//! for index in 0..dataset.case_count() {
//!     println!("{}: {:?}", dataset.case_label(index), dataset.case(index)?.observed);
//! }
//! # Ok::<(), arrays::Error>(())
//! ```
//!
//! Inside, each layer knows only those before it: `store` finds the bytes, `formats` decodes them,
//! `roles` makes an `Input` of one source and gives each value its `identity`, and `align` matches
//! inputs by those identities, without knowing their format.

mod align;
mod baseline;
mod case;
#[doc(hidden)]
pub mod conventions;
mod dataset;
mod distinct;
mod doubt;
mod error;
mod formats;
#[doc(hidden)]
pub mod gaps;
mod identity;
mod input;
mod labels;
mod layout;
mod memory;
mod options;
mod precision;
mod reading;
mod roles;
mod room;
mod selector;
mod source;
mod store;
mod units;

pub use align::{Clock, Timing};
#[doc(hidden)]
pub use baseline::Chronology;
pub use case::{Case, Forecast, SparseCase, Tally};
pub use dataset::{Dataset, DroppedCase, Intake};
#[doc(hidden)]
pub use dataset::{OpenCase, Tiling};
pub use doubt::{Doubt, Ignore, Topic};
pub use error::{Error, Result};
pub use formats::array::tiles::{TileBuffer, Tiles};
pub use labels::levels::contradicted_level;
pub use layout::{Grid, GridAxis, Layout, Sites};
#[doc(hidden)]
pub use memory::ReadBytes;
pub use memory::{Array, Held, Memory, ReadBlock};
pub use options::{Missing, Options, Weights};
pub use precision::Precision;
pub use reading::Reading;
pub use roles::split;
pub use selector::Selector;
pub use source::{
    Baseline, Columns, DateOrder, Decimal, Event, Heading, LeadUnit, Members, Pool, Role, Source,
    TimeOf,
};
#[doc(hidden)]
pub use store::fixed_part;
