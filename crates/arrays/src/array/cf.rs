//! What a variable's attributes mean under the CF conventions.

use netcdf_reader::cf::time::{CfCalendar, decode_time_exact, parse_time_units};
use netcdf_reader::{NcAttrValue, NcType, NcVariable};

use super::stored::Stored;
use crate::Role;
use crate::date::Date;
use crate::duration::seconds_in;
use crate::error::{Result, bail, error};
use crate::input::Degrees;
use crate::label::Label;

pub(super) fn text(variable: &NcVariable, attribute: &str) -> Option<String> {
    let text = variable.attribute(attribute)?.value.as_string()?;
    Some(text.trim_matches(['\0', ' ']).to_owned())
}

fn numbers(variable: &NcVariable, name: &str) -> Result<Vec<f64>> {
    let Some(attribute) = variable.attribute(name) else {
        return Ok(Vec::new());
    };
    let spelled = || Some(vec![text(variable, name)?.parse().ok()?]);
    (attribute.value.as_f64_vec().or_else(spelled))
        .ok_or_else(|| error!("the attribute {name} is not a number; correct or remove it"))
}

pub(super) fn degrees(variable: &NcVariable) -> Option<Degrees> {
    match text(variable, "units")
        .unwrap_or_default()
        .replace("degrees", "degree")
        .as_str()
    {
        "degree_east" | "degree_E" | "degreeE" => Some(Degrees::East),
        "degree_north" | "degree_N" | "degreeN" => Some(Degrees::North),
        _ => Degrees::from_name(&variable.name),
    }
}

/// The role of the axis that a variable declares itself the coordinate of.
pub(super) fn role(variable: &NcVariable) -> Option<Role> {
    let declared = |attribute| match text(variable, attribute)?.as_str() {
        "timeseries_id" => Some(Role::Site),
        "realization" => Some(Role::Member),
        "forecast_period" => Some(Role::Group),
        "T" | "time" | "forecast_reference_time" => Some(Role::Case),
        "X" => Some(Role::X),
        "Y" => Some(Role::Y),
        _ => None,
    };
    let is_time = text(variable, "units").is_some_and(|units| units.contains(" since "));
    (["cf_role", "standard_name", "axis"]
        .into_iter()
        .find_map(declared))
    .or(is_time.then_some(Role::Case))
    .or(degrees(variable).map(|degrees| {
        if degrees == Degrees::East {
            Role::X
        } else {
            Role::Y
        }
    }))
}

/// Notes how a variable is packed, and which of its numbers mean "missing".
pub(super) fn read_packing(variable: &NcVariable, stored: &mut Stored) -> Result<()> {
    let first = |name| -> Result<_> { Ok(numbers(variable, name)?.first().copied()) };
    stored.mark_missing(first("_FillValue")?.or(default_fill(&variable.dtype)));
    stored.mark_missing(numbers(variable, "missing_value")?);

    let (scale, offset) = (first("scale_factor")?, first("add_offset")?);
    let is_packed = scale.or(offset).is_some();
    let packing = &mut stored.packing;
    packing.scale_and_offset = is_packed.then(|| [scale.unwrap_or(1.0), offset.unwrap_or(0.0)]);
    if text(variable, "_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true")) {
        packing.unsigned_shift = Some(256_f64.powi(stored.element.size as i32));
    }

    let (shift, is_single) = (
        packing.unsigned_shift.unwrap_or(0.0),
        stored.element.is_single(),
    );
    let bound = |name, index: usize| -> Result<_> {
        // Some archives give a packed variable's range in unpacked units, as its type betrays.
        let is_float = (variable.attribute(name)).is_some_and(|range| {
            matches!(
                range.value,
                NcAttrValue::Floats(_) | NcAttrValue::Doubles(_)
            )
        });
        let bound = numbers(variable, name)?
            .get(index)
            .copied()
            .filter(|_| !(is_packed && is_float));
        let bound = bound.map(|bound| {
            if is_single {
                f64::from(bound as f32)
            } else {
                bound
            }
        });
        Ok(bound.map(|bound| if bound < 0.0 { bound + shift } else { bound }))
    };
    let low = bound("valid_range", 0)?.or(bound("valid_min", 0)?);
    let high = bound("valid_range", 1)?.or(bound("valid_max", 0)?);
    packing.valid_range = low.or(high).map(|_| {
        [
            low.unwrap_or(f64::NEG_INFINITY),
            high.unwrap_or(f64::INFINITY),
        ]
    });
    Ok(())
}

/// What the NetCDF library leaves where nothing was written. Bytes have no spare value.
fn default_fill(element: &NcType) -> Option<f64> {
    match element {
        NcType::Short => Some(-32_767.0),
        NcType::UShort => Some(65_535.0),
        NcType::Int => Some(-2_147_483_647.0),
        NcType::UInt => Some(4_294_967_295.0),
        NcType::Int64 => Some(i64::MIN as f64),
        NcType::UInt64 => Some(u64::MAX as f64),
        NcType::Float | NcType::Double => Some(9.969_209_968_386_869e36),
        _ => None,
    }
}

/// Decodes counts of `UNIT since DATE`.
pub(super) fn dates(counts: &[f64], units: &str, calendar: &str) -> Result<Vec<Label>> {
    let unreadable = || {
        error!("cannot read the time units {units:?}; use a form like \"days since 2000-01-01\"")
    };
    let (unit, origin) = units.split_once(" since ").ok_or_else(unreadable)?;
    let calendar = CfCalendar::parse(if calendar == "360" {
        "360_day"
    } else {
        calendar
    });
    let reference =
        parse_time_units(&format!("seconds since {origin}"), calendar).map_err(|_| unreadable())?;
    let unit = unit.trim().to_lowercase();
    let months_per_unit = match unit.trim_end_matches('s') {
        "month" => Some(1.0),
        "year" => Some(12.0),
        _ => None,
    };
    let seconds_per_unit = seconds_in(&unit)
        .or(months_per_unit.map(|_| 0.0))
        .ok_or_else(unreadable)?;
    // Fractions of days and hours are inexact, and never meant to be finer than a second.
    let ticks_per_second = if seconds_per_unit > 1.0 { 1.0 } else { 1000.0 };

    let decode = |count: f64| {
        let mut reference = reference.clone();
        let mut seconds = count * seconds_per_unit;
        if let Some(months_per_unit) = months_per_unit {
            let months = count * months_per_unit + f64::from(reference.epoch.month - 1);
            let year = f64::from(reference.epoch.year) + (months / 12.0).floor();
            (year.abs() < 1e5).then_some(())?;
            (reference.epoch.year, reference.epoch.month) =
                (year as i32, months.rem_euclid(12.0) as u8 + 1);
            seconds = (months - months.floor()) * 30.0 * 86_400.0;
        }
        let seconds = (seconds * ticks_per_second).round() / ticks_per_second;
        (seconds.abs() < 1e12).then_some(())?;
        let time = decode_time_exact(seconds.floor(), &reference).ok()?;
        let second =
            (u32::from(time.hour) * 60 + u32::from(time.minute)) * 60 + u32::from(time.second);
        let fraction =
            time.nanosecond / 1_000_000 + ((seconds - seconds.floor()) * 1000.0).round() as u32;
        let date = Date {
            year: time.year,
            month: time.month,
            day: time.day,
            millisecond: second * 1000 + fraction,
        };
        (1..=12).contains(&date.month).then_some(date)
    };
    let mut labels = Vec::with_capacity(counts.len());
    for (position, &count) in counts.iter().enumerate() {
        match decode(count) {
            Some(date) => labels.push(Label::Date(date)),
            None => bail!(
                "{count} {units}, at position {}, is not a date; correct it",
                position + 1
            ),
        }
    }
    Ok(labels)
}
