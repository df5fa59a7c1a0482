//! From bytes to variables or columns, without asking what they are for.

pub(crate) mod array;
pub(crate) mod table;
