//! Result tables and their CSV form.
//!
//! A [`Table`] answers the same before it is written and after it is read back, so whatever is
//! computed from the tables of a run can be computed again from its files.
//!
//! ```
//! use tables::Table;
//!
//! let mut summary = Table::new("summary", &["score", "mean"]);
//! summary.push(vec!["crps".into(), 0.25.into()]);
//! assert_eq!(summary.to_csv(), "score,mean\ncrps,0.25\n");
//!
//! let read = Table::from_csv("summary", summary.to_csv().as_bytes())?;
//! assert_eq!(read.rows().next().unwrap().number("mean"), Some(0.25));
//! # Ok::<(), tables::Error>(())
//! ```

mod cell;
mod csv;
mod encoding;
mod error;
mod rounding;
mod table;
pub mod terminal;

pub use cell::Cell;
pub use encoding::{DecodeError, decode};
pub use error::Error;
pub use rounding::{round_by_error, round_to_digits, round_to_places};
pub use table::{Row, Table};
