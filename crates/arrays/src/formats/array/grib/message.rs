//! The sections of one GRIB message, and the values that are packed in them.

use grib_reader::sections::{SectionRef, index_fields};
use grib_reader::{BinaryDataSection, DataRepresentation, data, grib1};

use super::grid::Octets;
use crate::error::{Error, Result, bail, error};
use crate::formats::array::element::Element;
use crate::formats::caught;

/// The flags of a data section of edition 1 by which ecCodes marks plain floating-point numbers.
const IEEE_FLAGS: u64 = 0b0011;

pub(super) fn decoded<T>(decode: impl FnOnce() -> grib_reader::Result<T>) -> Result<T> {
    caught(decode)
        .map_err(|cause| error!("the message is damaged, or of a kind that is not read ({cause})"))
}

pub(super) fn section(message: &[u8], at: SectionRef) -> Result<&[u8]> {
    message
        .get(at.offset..at.offset + at.length)
        .ok_or_else(|| Error::damaged("a section runs past its message"))
}

pub(super) fn is_edition_1(message: &[u8]) -> bool {
    message.get(7) == Some(&1)
}

pub(super) fn check_packing(template: u64) -> Result<()> {
    let name = match template {
        0 | 2 | 3 | 4 | 42 | 200 => return Ok(()),
        40 | 40_000 => "JPEG 2000",
        41 | 40_010 => "PNG",
        50 | 51 => "spectral",
        61 => "logarithmic",
        50_001 | 50_002 => "second-order",
        _ => "an unknown",
    };
    bail!(
        "it has {name} packing (template 5.{template}), which is not read; repack it with `grib_set -r -s packingType=grid_ccsds`"
    )
}

/// The `count` values of a message's `field`, as they are stored; NaN where its bitmap has none.
///
/// A constant field has no bits for its values. ecCodes and NCEP's library write and read its
/// value without the decimal scale, whatever scale the message states, and so that is ignored.
pub(super) fn values(message: &[u8], field: usize, count: usize) -> Result<Vec<f64>> {
    let (mut values, decimals) = match is_edition_1(message) {
        true => unpack_edition_1(message, count)?,
        false => unpack_edition_2(message, field, count)?,
    };
    // Three tenths mean 0.3, and not 0.30000000000000004, which would lie above that threshold.
    if (1.0..16.0).contains(&decimals) {
        let scale = 10_f64.powi(decimals as i32);
        for value in &mut values {
            let whole = (*value * scale).round();
            if (*value * scale - whole).abs() <= 1e-14 * whole.abs() {
                *value = whole / scale;
            }
        }
    }
    Ok(values)
}

/// The values, and their decimal scale.
fn unpack_edition_1(message: &[u8], count: usize) -> Result<(Vec<f64>, f64)> {
    let sections = decoded(|| grib1::parse_message_sections(message))?;
    let bitmap = sections.bitmap.map(|at| section(message, at)).transpose()?;
    let stored = section(message, sections.data)?;
    if Octets(stored).unsigned(4, 1)? >> 4 == IEEE_FLAGS {
        return Ok((unpack_ieee(stored, bitmap, count)?, 0.0));
    }
    let is_constant = Octets(stored).unsigned(11, 1)? == 0;
    let decimals = if is_constant {
        0
    } else {
        sections.product.decimal_scale
    };
    let decode = || {
        let bitmap = bitmap.map(grib1::bitmap_payload).transpose()?.flatten();
        let present = bitmap.map_or(count, |bits| {
            (0..count).filter(|&point| is_set(bits, point)).count()
        });
        let (_, packing) = BinaryDataSection::parse(stored, decimals, present)?;
        grib1::decode_simple_field(&stored[11..], &packing, bitmap, count)
    };
    Ok((decoded(decode)?, decimals.into()))
}

/// The values of a data section of edition 1 that holds plain floating-point numbers.
fn unpack_ieee(stored: &[u8], bitmap: Option<&[u8]>, count: usize) -> Result<Vec<f64>> {
    let element = match Octets(stored).unsigned(12, 1)? {
        1 => Element::SINGLE,
        2 => Element::DOUBLE,
        _ => bail!(
            "it has IEEE packing of more than 64 bits, which is not read; repack it with `grib_set -r -s packingType=grid_simple`"
        ),
    };
    let bitmap = decoded(|| bitmap.map(grib1::bitmap_payload).transpose())?.flatten();
    let mut present = Vec::new();
    element.in_order(true).decode(&stored[12..], &mut present);
    let mut present = present.into_iter();
    let value = |point| match bitmap {
        Some(bits) if !is_set(bits, point) => Ok(f64::NAN),
        _ => (present.next()).ok_or_else(|| Error::damaged("it has fewer values than points")),
    };
    (0..count).map(value).collect()
}

fn is_set(bitmap: &[u8], point: usize) -> bool {
    (bitmap.get(point / 8)).is_some_and(|byte| byte << (point % 8) >= 0x80)
}

/// The values, and their decimal scale.
fn unpack_edition_2(message: &[u8], field: usize, count: usize) -> Result<(Vec<f64>, f64)> {
    let fields = decoded(|| index_fields(message))?;
    let field = fields
        .get(field)
        .ok_or_else(|| Error::damaged("a field has gone"))?;
    let mut packing = section(message, field.data_representation)?.to_vec();
    // Complex packing without a group is a constant field, which simple packing writes with 0 bits.
    if matches!(Octets(&packing).unsigned(10, 2)?, 2 | 3) && Octets(&packing).unsigned(32, 4)? == 0
    {
        packing[9..11].fill(0);
        packing[19] = 0;
    }
    let template = Octets(&packing).unsigned(10, 2)?;
    // In complex packing, octet 20 gives the bits of each group's minimum, and not of the values.
    if matches!(template, 0 | 42) && Octets(&packing).unsigned(20, 1)? == 0 {
        packing[17..19].fill(0);
    }
    let stored = section(message, field.data)?;
    let bitmap = field.bitmap.map(|at| section(message, at)).transpose()?;
    let decode = || {
        let bitmap = bitmap.map(data::bitmap_payload).transpose()?.flatten();
        data::decode_field(stored, &DataRepresentation::parse(&packing)?, bitmap, count)
    };
    let decimals = match template {
        0 | 2 | 3 | 42 => Octets(&packing).signed(18, 2)?,
        _ => 0.0,
    };
    Ok((decoded(decode)?, decimals))
}
