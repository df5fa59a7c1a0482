//! Refusing a page that declares more bytes than there is memory for.
//!
//! The `parquet` crate allocates what a page's header declares, before it reads the page.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::room::has_room_for;

/// Pages of up to so many bytes are usual, and need no check.
const USUAL_PAGE: u64 = 1 << 24;

/// A file that looks at each header of a page when the decoder asks for it.
pub(super) struct CheckedFile(pub(super) File);

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for CheckedFile {
    type T = BufReader<File>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.0.get_read(start)?;
        match unpacked_size(reader.fill_buf()?) {
            Some(size) if size > USUAL_PAGE && !has_room_for(size as usize) => {
                Err(ParquetError::General(format!(
                    "a page declares {size} bytes, which do not fit in memory"
                )))
            }
            _ => Ok(reader),
        }
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.0.get_bytes(start, length)
    }
}

/// The second field of a page's `header`, in Thrift's compact form. The first is the page's type.
fn unpacked_size(header: &[u8]) -> Option<u64> {
    /// This byte announces that the next field is a 32-bit integer.
    const NEXT_INTEGER: u8 = 0x15;
    let [NEXT_INTEGER, 0..0x80, NEXT_INTEGER, rest @ ..] = header else {
        return None;
    };
    // Each byte has seven bits of the number, the lowest first. The lowest bit of all is the sign.
    let last = rest.iter().take(5).position(|&byte| byte < 0x80)?;
    let append = |number: u64, byte: &u8| number << 7 | u64::from(byte & 0x7f);
    Some(rest[..=last].iter().rev().fold(0, append) >> 1)
}
