//! The header of an `.npy` array: a Python dictionary that gives its type, order and shape.

use std::io::Read;

use super::element::{Element, Kind};
use crate::error::{Error, Result, bail, error, quoted};
use crate::input::checked_product;

/// NumPy itself refuses longer headers.
const MAX_HEADER_BYTES: u32 = 10_000;

pub(crate) struct Header {
    /// The type, such as `<f8` or `<M8[ns]`.
    descr: String,
    pub(crate) is_fortran: bool,
    pub(crate) shape: Vec<usize>,
    /// The bytes before the values.
    pub(crate) len: u64,
}

/// What an array's elements are.
pub(crate) enum Type<'a> {
    Number(Element),
    /// Counts of a unit, such as `ns`, since 1970.
    Date(Element, &'a str),
    Duration(Element, &'a str),
    /// So many characters, each a number.
    Text(Element, usize),
}

impl Header {
    pub(crate) fn read(reader: &mut impl Read) -> Result<Self> {
        let mut take = |len: usize| {
            let mut bytes = vec![0; len];
            reader.read_exact(&mut bytes).map_err(Error::damaged)?;
            Ok::<_, Error>(bytes)
        };
        let length_bytes = match take(8)?[..] {
            [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _] => 2,
            [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _] => 4,
            _ => return Err(Error::damaged("it does not start like a NumPy array")),
        };
        let text_len = take(length_bytes)?
            .iter()
            .rfold(0, |len, &byte| len << 8 | u32::from(byte));
        if text_len > MAX_HEADER_BYTES {
            let cause = format!("its header claims to take {text_len} bytes");
            return Err(Error::damaged(cause));
        }
        let text = String::from_utf8_lossy(&take(text_len as usize)?)
            .replace('"', "'")
            .replace(' ', "");
        let len = 8 + length_bytes as u64 + u64::from(text_len);
        Self::parse(&text, len)
            .ok_or_else(|| Error::damaged(format!("its header reads {}", quoted(text))))
    }

    fn parse(text: &str, len: u64) -> Option<Self> {
        let after = |key| Some(text.split_once(key)?.1);
        let descr = after("'descr':")?
            .strip_prefix('\'')
            .and_then(|rest| rest.split('\'').next());
        let is_fortran = match after("'fortran_order':")?.split([',', '}']).next()? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        let lengths = after("'shape':(")?.split_once(')')?.0.split_terminator(',');
        let shape = lengths
            .map(|len| len.trim_end_matches('L').parse().ok())
            .collect::<Option<_>>()?;
        Some(Self {
            descr: descr.unwrap_or("structured").to_owned(),
            is_fortran,
            shape,
            len,
        })
    }

    pub(crate) fn element_type(&self) -> Result<Type<'_>> {
        self.parse_type().ok_or_else(|| {
            error!(
                "the type {} is not supported; save the array with `.astype(float)`",
                quoted(&self.descr)
            )
        })
    }

    fn parse_type(&self) -> Option<Type<'_>> {
        let is_big_endian = self.descr.starts_with('>');
        let unordered = self.descr.strip_prefix(['<', '>', '|', '='])?;
        let (code, rest) = unordered.split_at_checked(1)?;
        let with_unit = rest.trim_end_matches(']').split_once('[');
        let (size, unit) = with_unit.unwrap_or((rest, ""));
        let size = size.parse().ok()?;
        let element = |kind, size| Element::new(kind, size, is_big_endian);
        Some(match code {
            "f" => Type::Number(element(Kind::Float, size)?),
            "i" => Type::Number(element(Kind::Signed, size)?),
            "u" | "b" => Type::Number(element(Kind::Unsigned, size)?),
            "M" => Type::Date(element(Kind::Signed, size)?, unit),
            "m" => Type::Duration(element(Kind::Signed, size)?, unit),
            "U" if size > 0 => Type::Text(element(Kind::Unsigned, 4)?, size),
            "S" if size > 0 => Type::Text(element(Kind::Unsigned, 1)?, size),
            _ => return None,
        })
    }

    /// Checks that the values of this shape are exactly the bytes that follow the header.
    pub(crate) fn check_size(&self, shape: &[usize], element: Element, total: u64) -> Result<()> {
        let needed = checked_product([element.size].iter().chain(shape).copied());
        let present = total.saturating_sub(self.len);
        if needed != Some(present) {
            let needed = needed.map_or("more than any file's".into(), |bytes| bytes.to_string());
            bail!(
                "the header claims a shape of {:?}, which takes {needed} bytes, but {present} follow; \
                 the file is truncated or damaged, so copy or save it again",
                self.shape
            );
        }
        Ok(())
    }
}
