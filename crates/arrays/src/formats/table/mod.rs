//! Delimited text.

pub(crate) mod header;
pub(crate) mod number;
pub(crate) mod records;
pub(crate) mod text;
