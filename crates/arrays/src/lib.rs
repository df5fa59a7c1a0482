//! Forecasts and observations from NetCDF, NumPy and CSV files, case by case.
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
//! Inside, `table` (CSV) and `array` (NetCDF, NumPy) each turn one source into an `Input`, and
//! `align` matches inputs without knowing their format.

mod align;
mod array;
mod calendar;
mod case;
mod dataset;
mod date;
mod duration;
mod error;
mod input;
mod label;
mod layout;
mod names;
mod numbered;
mod options;
mod parameters;
mod precision;
mod reading;
mod source;
mod table;
mod units;

pub use align::{Clock, Timing};
pub use case::{Case, Forecast, SparseCase};
pub use dataset::{Dataset, DroppedCase};
pub use error::{Error, Result};
pub use layout::{Grid, GridAxis, Layout, Sites};
pub use options::{Missing, Options, Weights};
pub use precision::Precision;
pub use reading::Reading;
pub use source::{Columns, DateOrder, Decimal, Members, Role, Selector, Source};
