//! Delimited text, long or wide.

mod columns;
mod filter;
mod header;
mod keys;
mod number;
mod records;
mod rows;
mod scan;
mod text;
mod values;

use std::fs::File;

use self::columns::Plan;
use self::records::Records;
use self::scan::Scan;
use crate::error::Result;
use crate::input::{Input, Request};

pub(crate) fn read(file: File, request: Request) -> Result<Input> {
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
