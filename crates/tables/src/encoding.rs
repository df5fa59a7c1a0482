//! Text as editors save it.

use std::fmt;

/// Bytes that are neither UTF-8 nor UTF-16.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    line: usize,
    encoding: &'static str,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, encoding } = self;
        write!(
            formatter,
            "line {line} is not valid {encoding} text; save the file as UTF-8"
        )
    }
}

impl std::error::Error for DecodeError {}

/// Decodes UTF-8 or UTF-16 of either byte order, with or without a byte-order mark.
///
/// # Errors
///
/// If the bytes are in another encoding, or damaged.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Tables and configs begin with an ASCII character, half of which is zero in UTF-16.
        [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, DecodeError> {
    str::from_utf8(bytes)
        .map(str::to_owned)
        .map_err(|error| damaged_after(&bytes[..error.valid_up_to()], "UTF-8"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| damaged_after(text.as_bytes(), "UTF-16"))?);
    }
    match odd_byte {
        [] => Ok(text),
        _ => Err(damaged_after(text.as_bytes(), "UTF-16")),
    }
}

fn damaged_after(valid: &[u8], encoding: &'static str) -> DecodeError {
    let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
    DecodeError { line, encoding }
}
