//! Finding the fields of a GRIB file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use grib_reader::indicator::Indicator;

use super::subject::Subject;
use super::{edition1, edition2, message};
use crate::error::{Error, Result};

/// Messages may be parted by any number of zeros, and by bulletins' headers that are shorter than this.
const LOOK_AHEAD: u64 = 4096;
/// The true length of a large message of edition 1 stands after its bitmap.
const LARGE_HEAD: u64 = 1 << 24;

pub(super) struct Field {
    pub(super) place: Place,
    pub(super) subject: Subject,
}

/// Where a field is in its file.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The number of its message, from 1.
    pub(super) number: usize,
    offset: u64,
    len: u64,
    /// The position of the field in its message.
    pub(super) field: usize,
    pub(super) is_edition_1: bool,
}

impl Place {
    pub(super) fn read_message(self, file: &File) -> Result<Vec<u8>> {
        read_at(file, self.offset, self.len)
    }

    pub(super) fn blame(self, error: Error) -> Error {
        error.at(format!("message {}", self.number))
    }
}

fn read_at(mut file: &File, offset: u64, len: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(LARGE_HEAD) as usize);
    file.seek(SeekFrom::Start(offset))
        .and_then(|_| file.take(len).read_to_end(&mut bytes))
        .map_err(Error::damaged)?;
    Ok(bytes)
}

pub(super) fn fields(file: &File) -> Result<Vec<Field>> {
    let (mut fields, mut offset, mut number) = (Vec::new(), 0, 0);
    loop {
        let ahead = read_at(file, offset, LOOK_AHEAD)?;
        let Some(skipped) = ahead.windows(4).position(|bytes| bytes == b"GRIB") else {
            // What follows the zeros may be cut off by the end of what was read.
            let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
            if zeros > 0 {
                offset += zeros as u64;
                continue;
            }
            if ahead.len() as u64 == LOOK_AHEAD || matches!(&ahead[..], b"G" | b"GR" | b"GRI") {
                let cause = format!("no message follows number {number}");
                return Err(Error::damaged(cause));
            }
            return Ok(fields);
        };
        (offset, number) = (offset + skipped as u64, number + 1);
        let mut head = read_at(file, offset, 16)?;
        if message::is_edition_1(&head) && head[4] >= 0x80 {
            head = read_at(file, offset, LARGE_HEAD)?;
        }
        let len = Indicator::parse(&head).map_or(0, |indicator| indicator.total_length);
        let place = Place {
            number,
            offset,
            len,
            field: 0,
            is_edition_1: message::is_edition_1(&head),
        };
        let bytes = place.read_message(file)?;
        if bytes.len() as u64 != len || len < 20 || !bytes.ends_with(b"7777") {
            return Err(place.blame(Error::damaged("the message does not end where it says")));
        }
        let subjects = match place.is_edition_1 {
            true => edition1::subject(&bytes).map(|subject| vec![subject]),
            false => edition2::subjects(&bytes),
        };
        let subjects = subjects.map_err(|error| place.blame(error))?;
        for (field, subject) in subjects.into_iter().enumerate() {
            let place = Place { field, ..place };
            fields.push(Field { place, subject });
        }
        offset += len;
    }
}
