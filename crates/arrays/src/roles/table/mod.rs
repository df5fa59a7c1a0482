//! The roles of the columns of a table, long or wide.

mod columns;
mod filter;
mod keys;
mod rows;
mod scan;
mod values;

use std::fs::File;

use self::columns::Plan;
use self::scan::Scan;
use crate::error::Result;
use crate::formats::table::records::Records;
use crate::formats::table::{header, text};
use crate::input::{Input, Request};

pub(super) fn read(file: File, request: Request) -> Result<Input> {
    let (sample, rest) = text::open(file, request.source)?;
    let header = header::find(&sample, request.source)?;
    let plan = Plan::new(&header, request)?;
    let mut scan = Scan::new(&header, &plan, request);
    scan.read(Records::new(
        std::io::Read::chain(&sample[..], rest),
        header.delimiter,
    ))?;
    scan.finish()
}
