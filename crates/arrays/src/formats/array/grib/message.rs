//! The fields of one GRIB message: what each is of, and its values.

use grib_reader::sections::{SectionRef, index_fields};
use grib_reader::{
    BinaryDataSection, DataRepresentation, Identification, ProductDefinition,
    ProductDefinitionTemplate as Template, ReferenceTime, data, grib1,
};

use super::grid::Octets;
use crate::error::{Error, Result, bail, error};
use crate::formats::caught;
use crate::labels::calendar::Date;

const PRESSURE_LEVEL: u8 = 100;
const ECMWF: u8 = 98;
/// The commonest entries of ECMWF's table 128.
const ECMWF_NAMES: [(u8, &str); 13] = [
    (129, "z"),
    (130, "t"),
    (131, "u"),
    (132, "v"),
    (133, "q"),
    (134, "sp"),
    (151, "msl"),
    (157, "r"),
    (165, "10u"),
    (166, "10v"),
    (167, "2t"),
    (168, "2d"),
    (228, "tp"),
];

/// What a field is of.
pub(super) struct Subject {
    pub(super) parameter: String,
    /// What tells it from other fields of its parameter: the kind of level, and any statistic.
    pub(super) kind: String,
    /// An error waits until the field is wanted.
    pub(super) keys: Result<Keys>,
    pub(super) grid: Vec<u8>,
}

/// Where a field lies among those of its variable.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    pub(super) start: Date,
    pub(super) valid: Date,
    /// Only of kinds that have several. Pressures are in hectopascals.
    pub(super) level: Option<f64>,
    pub(super) is_pressure: bool,
    /// The name of the axis of members or percentiles, and the number along it.
    pub(super) entry: Option<(&'static str, f64)>,
}

fn decoded<T>(decode: impl FnOnce() -> grib_reader::Result<T>) -> Result<T> {
    caught(decode)
        .map_err(|cause| error!("the message is damaged, or of a kind that is not read ({cause})"))
}

fn section(message: &[u8], at: SectionRef) -> Result<&[u8]> {
    message
        .get(at.offset..at.offset + at.length)
        .ok_or_else(|| Error::damaged("a section runs past its message"))
}

fn date(time: ReferenceTime) -> Date {
    Date {
        year: time.year.into(),
        month: time.month,
        day: time.day,
        millisecond: Date::on_clock([time.hour, time.minute, time.second]),
    }
}

fn valid(time: Option<ReferenceTime>) -> Result<Date> {
    time.map(date).ok_or_else(|| error!("its time range is of a kind that is not read, such as one in months; convert it to NetCDF"))
}

pub(super) fn is_edition_1(message: &[u8]) -> bool {
    message.get(7) == Some(&1)
}

pub(super) fn subjects(message: &[u8]) -> Result<Vec<Subject>> {
    if is_edition_1(message) {
        return Ok(vec![of_edition_1(message)?]);
    }
    let subject = |field: &grib_reader::sections::FieldSections| {
        let origin = section(message, field.identification)?;
        let product = section(message, field.product)?;
        let origin = decoded(|| Identification::parse(origin))?;
        let product = decoded(|| ProductDefinition::parse(product))?;
        let packing = Octets(section(message, field.data_representation)?);
        let parameter = match product.parameter_name(message[6]) {
            "unknown" => format!(
                "param{}.{}.{}",
                message[6], product.parameter_category, product.parameter_number
            ),
            name => name.to_owned(),
        };
        let (entry, statistic) = entry_and_statistic(&product.template);
        let surface = product
            .first_surface()
            .map_or(0, |surface| surface.surface_type);
        Ok(Subject {
            parameter,
            kind: format!("on{surface}{statistic}"),
            keys: check_packing(packing.unsigned(10, 2)?)
                .and_then(|()| keys(&origin, &product, entry)),
            grid: section(message, field.grid)?.to_vec(),
        })
    };
    let fields = decoded(|| index_fields(message))?;
    fields.iter().map(subject).collect()
}

fn check_packing(template: u64) -> Result<()> {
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

fn entry_and_statistic(template: &Template) -> (Option<(&'static str, f64)>, String) {
    let interval = match template {
        Template::EnsembleStatisticalProcess(own) => Some(&own.interval),
        Template::PercentileStatisticalProcess(own) => Some(&own.interval),
        Template::StatisticalProcess(own) => Some(&own.interval),
        Template::DerivedStatisticalProcess(own) => Some(&own.interval),
        Template::ProbabilityStatisticalProcess(own) => Some(&own.interval),
        _ => None,
    };
    let over_time: String = (interval.iter().flat_map(|own| &own.time_ranges))
        .map(|range| format!("_stat{}", range.type_of_statistical_processing))
        .collect();
    let member = |number: u8| (Some(("number", number.into())), String::new());
    let percentile = |level: u8| (Some(("percentile", level.into())), "_percentiles".into());
    let derived = |kind| (None, format!("_derived{kind}"));
    let probability = |number| (None, format!("_probability{number}"));
    let (entry, statistic) = match template {
        Template::IndividualEnsembleForecast(own) => member(own.perturbation_number),
        Template::EnsembleStatisticalProcess(own) => member(own.ensemble.perturbation_number),
        Template::PercentileForecast(own) => percentile(own.percentile_value),
        Template::PercentileStatisticalProcess(own) => percentile(own.percentile.percentile_value),
        Template::DerivedForecast(own) => derived(own.derived_forecast_type),
        Template::DerivedStatisticalProcess(own) => derived(own.derived.derived_forecast_type),
        Template::ProbabilityForecast(own) => probability(own.forecast_probability_number),
        Template::ProbabilityStatisticalProcess(own) => {
            probability(own.probability.forecast_probability_number)
        }
        _ => (None, String::new()),
    };
    (entry, over_time + &statistic)
}

fn keys(
    origin: &Identification,
    product: &ProductDefinition,
    entry: Option<(&'static str, f64)>,
) -> Result<Keys> {
    let start = ReferenceTime {
        year: origin.reference_year,
        month: origin.reference_month,
        day: origin.reference_day,
        hour: origin.reference_hour,
        minute: origin.reference_minute,
        second: origin.reference_second,
    };
    let Some((unit, lead)) = product.forecast_time_unit().zip(product.forecast_time()) else {
        bail!(
            "its product template 4.{} is not read; convert it to NetCDF",
            product.template_number()
        );
    };
    let surface = product.first_surface();
    let is_pressure = surface.is_some_and(|surface| surface.surface_type == PRESSURE_LEVEL);
    let level = surface
        .filter(|surface| surface.surface_type >= PRESSURE_LEVEL && surface.surface_type != 101)
        .and_then(|surface| surface.scaled_value_f64());
    let end = product.end_of_overall_time_interval();
    Ok(Keys {
        start: date(start),
        valid: valid(end.or_else(|| start.checked_add_forecast_time(unit, lead.into())))?,
        level: level.map(|level| if is_pressure { level / 100.0 } else { level }),
        is_pressure,
        entry,
    })
}

fn of_edition_1(message: &[u8]) -> Result<Subject> {
    let sections = decoded(|| grib1::parse_message_sections(message))?;
    let (product, own) = (&sections.product, Octets(&message[8..]));
    let Some(grid) = sections.grid else {
        bail!("it names its grid by a number alone, which is not read; convert it to NetCDF");
    };
    let is_ecmwf = product.center_id == ECMWF || product.subcenter_id == ECMWF;
    // Edition 1 has no members, so ECMWF numbers them in an extension, by one of its definitions.
    let member = match is_ecmwf && own.unsigned(1, 3)? > 51 {
        true => match own.unsigned(41, 1)? {
            1 | 2 | 18 | 26 | 30 | 36 | 39 | 40 => Some(own.unsigned(50, 1)?),
            12 | 15 | 16 | 23 => Some(own.unsigned(50, 2)?),
            _ => None,
        },
        false => None,
    };
    let (table, number) = (product.table_version, product.parameter_number);
    let name = match table {
        ..128 => Some(product.parameter().short_name.into_owned()).filter(|name| name != "unknown"),
        128 if is_ecmwf => ECMWF_NAMES
            .iter()
            .find(|known| known.0 == number)
            .map(|known| known.1.to_owned()),
        _ => None,
    };
    let (start, unit) = (product.reference_time, product.forecast_time_unit);
    let end = (product.valid_time_offset())
        .and_then(|lead| start.checked_add_forecast_time_by_edition(1, unit, lead.into()));
    Ok(Subject {
        parameter: name.unwrap_or_else(|| format!("param{number}.{table}")),
        kind: format!("on{}", product.level_type),
        keys: valid(end).map(|valid| Keys {
            start: date(start),
            valid,
            level: (product.level_type >= PRESSURE_LEVEL && product.level_type != 102)
                .then_some(product.level_value.into()),
            is_pressure: product.level_type == PRESSURE_LEVEL,
            entry: member.map(|number| ("number", number as f64)),
        }),
        grid: section(message, grid)?.to_vec(),
    })
}

/// The `count` values of a message's `field`, as they are stored; NaN where its bitmap has none.
pub(super) fn values(message: &[u8], field: usize, count: usize) -> Result<Vec<f64>> {
    let (mut values, decimals) = if is_edition_1(message) {
        let sections = decoded(|| grib1::parse_message_sections(message))?;
        let bitmap = sections.bitmap.map(|at| section(message, at)).transpose()?;
        let stored = section(message, sections.data)?;
        let decode = || {
            let bitmap = bitmap.map(grib1::bitmap_payload).transpose()?.flatten();
            let present = bitmap.map_or(count, |bits| {
                let is_set = |at: &usize| {
                    bits.get(at / 8)
                        .is_some_and(|byte| byte << (at % 8) >= 0x80)
                };
                (0..count).filter(is_set).count()
            });
            let (_, packing) =
                BinaryDataSection::parse(stored, sections.product.decimal_scale, present)?;
            grib1::decode_simple_field(&stored[11..], &packing, bitmap, count)
        };
        (decoded(decode)?, f64::from(sections.product.decimal_scale))
    } else {
        let fields = decoded(|| index_fields(message))?;
        let field = fields
            .get(field)
            .ok_or_else(|| Error::damaged("a field has gone"))?;
        let packing = section(message, field.data_representation)?;
        let stored = section(message, field.data)?;
        let bitmap = field.bitmap.map(|at| section(message, at)).transpose()?;
        let decode = || {
            let bitmap = bitmap.map(data::bitmap_payload).transpose()?.flatten();
            data::decode_field(stored, &DataRepresentation::parse(packing)?, bitmap, count)
        };
        let is_scaled = matches!(Octets(packing).unsigned(10, 2)?, 0 | 2 | 3 | 42);
        let decimals = is_scaled.then(|| Octets(packing).signed(18, 2));
        (decoded(decode)?, decimals.unwrap_or(Ok(0.0))?)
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
