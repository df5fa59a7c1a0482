//! What the product section of a message of edition 1 says.

use grib_reader::ForecastTimeUnit;
use grib_reader::grib1::{self, Grib1Sections, ProductDefinition};

use super::ecmwf::{self, Extension};
use super::grid::Octets;
use super::level::Level;
use super::message::{decoded, section};
use super::parameter::Parameter;
use super::subject::{Keys, Product, Subject, process};
use super::timing::{self, DAY, Timing};
use crate::error::{Error, Result, bail};
use crate::labels::calendar::Calendar;

pub(super) fn subject(message: &[u8]) -> Result<Subject> {
    let sections = decoded(|| grib1::parse_message_sections(message))?;
    let product = &sections.product;
    let Some(grid) = sections.grid else {
        bail!("it names its grid by a number alone, which is not read; convert it to NetCDF");
    };
    let is_ecmwf = [product.center_id, product.subcenter_id].contains(&ecmwf::CENTRE);
    let extension = match is_ecmwf {
        true => Extension::read(Octets(&message[8..]))?,
        false => Extension::default(),
    };
    let (table, number) = (product.table_version, product.parameter_number);
    let (name, parameter) = match table {
        ..128 => (
            Some(product.parameter().short_name.into_owned()).filter(|name| name != "unknown"),
            Parameter::of_wmo_edition_1(number),
        ),
        _ if is_ecmwf => (
            ecmwf::short_name(table, number).map(String::from),
            Parameter::of_ecmwf(table, number),
        ),
        _ => (None, None),
    };
    let level = Level::of_edition_1(product.level_type, product.level_value);
    let implied = parameter.and_then(|parameter| parameter.process);
    let stated = stated_process(product.time_range_indicator, implied);
    let keys = |mut timing: Timing| {
        // ECMWF codes a total since the start as if it held at the end of its step.
        if is_ecmwf && implied == Some(process::SUM) && product.forecast_time().is_some() {
            timing = timing.since(timing.start);
        }
        Keys {
            timing: extension
                .month
                .map_or(timing, |month| month.applied_to(timing)),
            level: level.of(parameter),
            entry: extension.member.map(|number| ("number", number.into())),
        }
    };
    let keys = timing(product).map(keys).ok_or_else(timing::unread_range);
    let of_month = extension.month.map(|month| month.process);
    Ok(Subject {
        name: name.unwrap_or_else(|| format!("param{number}.{table}")),
        parameter: parameter.map(|parameter| parameter.on(level, is_ecmwf)),
        level_type: product.level_type,
        processes: Vec::from_iter(of_month.or(stated).or(implied)),
        product: extension.product.unwrap_or(Product::Value),
        keys,
        point_count: point_count(message, &sections)?,
        grid: section(message, grid)?.to_vec(),
    })
}

/// The number of points that the bitmap has bits for, or else the data has values for.
fn point_count(message: &[u8], sections: &Grib1Sections) -> Result<Option<usize>> {
    // Each section says in its fourth octet how many of its last bits are padding.
    let bits = |stored: &[u8], head: usize| {
        let padding = Octets(stored).unsigned(4, 1)? as usize & 0x0f;
        Ok::<_, Error>((8 * stored.len()).saturating_sub(8 * head + padding))
    };
    if let Some(bitmap) = sections.bitmap {
        return bits(section(message, bitmap)?, 6).map(Some);
    }
    let stored = section(message, sections.data)?;
    Ok(bits(stored, 11)?.checked_div(Octets(stored).unsigned(11, 1)? as usize))
}

/// The process of a time range indicator (table 5), given the one that the parameter implies.
fn stated_process(indicator: u8, implied: Option<u8>) -> Option<u8> {
    match indicator {
        2 => implied.or(Some(process::UNSTATED)),
        3 | 113 | 123 => Some(process::MEAN),
        4 => Some(process::SUM),
        5 => Some(process::DIFFERENCE),
        _ => None,
    }
}

fn timing(product: &ProductDefinition) -> Option<Timing> {
    let unit = ForecastTimeUnit::from_grib1_code(product.forecast_time_unit)?;
    let after = |count: u32| timing::after(product.reference_time, count.into(), unit);
    let start = timing::date(product.reference_time);
    let (first, second) = (product.p1.into(), u32::from(product.p2));
    match product.time_range_indicator {
        indicator @ 2..=5 => {
            let timing = Timing::at(start, after(second)?).since(after(first)?);
            let may_be_monthly = indicator == 3 || unit == ForecastTimeUnit::Month;
            Some(if may_be_monthly {
                timing.with_any_month()
            } else {
                timing
            })
        }
        // These are means of many analyses or runs, as reanalyses publish for each month.
        113 | 123 => {
            let end = after(second * u32::from(product.average_count))?;
            let days = Calendar::Gregorian.between(start, end) / DAY;
            let is_month = start.day == 1 && (28..=31).contains(&days);
            is_month.then(|| Timing::at(start, end).of_month(start))
        }
        _ => Some(Timing::at(start, after(product.forecast_time()?)?)),
    }
}
