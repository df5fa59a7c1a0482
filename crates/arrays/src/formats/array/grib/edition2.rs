//! What the product sections of a message of edition 2 say.

use std::fmt::Display;
use std::ops::Range;

use grib_reader::sections::{FieldSections, index_fields};
use grib_reader::{
    ForecastTimeUnit, Identification, ProbabilityForecastTemplate, ProbabilityLimit,
    ProductDefinition, ProductDefinitionTemplate as Template, ReferenceTime, StatisticalInterval,
};

use super::ecmwf;
use super::grid::Octets;
use super::level::Level;
use super::message::{check_packing, decoded, section};
use super::parameter::Parameter;
use super::subject::{Keys, Product, Subject, process};
use super::timing::{self, Timing};
use crate::error::{Error, Result, bail};

pub(super) fn subjects(message: &[u8]) -> Result<Vec<Subject>> {
    let fields = decoded(|| index_fields(message))?;
    fields.iter().map(|field| subject(message, field)).collect()
}

fn subject(message: &[u8], field: &FieldSections) -> Result<Subject> {
    let origin = section(message, field.identification)?;
    let definition = without_model_date(section(message, field.product)?)?;
    let origin = decoded(|| Identification::parse(origin))?;
    let definition = decoded(|| ProductDefinition::parse(&definition))?;
    let packing = Octets(section(message, field.data_representation)?).unsigned(10, 2)?;

    let discipline = message[6];
    let (category, number) = (definition.parameter_category, definition.parameter_number);
    let is_ecmwf = origin.center_id == u16::from(ecmwf::CENTRE);
    let parameter = Parameter::of_edition_2([discipline, category, number], is_ecmwf);
    let surface = definition.first_surface();
    let level_type = surface.map_or(0, |surface| surface.surface_type);
    let value = (surface.and_then(|surface| surface.value))
        .map(|value| decimal(value.scaled_value, value.scale_factor));
    let is_layer =
        (definition.second_surface()).is_some_and(|second| second.surface_type == level_type);
    let level = Level::of_edition_2(level_type, value.unwrap_or(0.0), is_layer);

    let (product, entry) = product_and_entry(&definition.template);
    let ranges = interval(&definition.template).map_or(&[][..], |interval| &interval.time_ranges);
    let keys = check_packing(packing).and_then(|()| {
        Ok(Keys {
            timing: timing(&origin, &definition)?,
            level: level.of(parameter),
            entry,
        })
    });
    Ok(Subject {
        name: match definition.parameter_name(discipline) {
            "unknown" => format!("param{discipline}.{category}.{number}"),
            name => name.to_owned(),
        },
        parameter: parameter.map(|parameter| parameter.on(level, is_ecmwf)),
        level_type,
        processes: Vec::from_iter(
            ranges
                .iter()
                .map(|range| range.type_of_statistical_processing),
        ),
        product,
        keys,
        point_count: None,
        grid: section(message, field.grid)?.to_vec(),
    })
}

/// A reforecast's product section as that of a forecast, from which it differs only by the date of
/// the model's version. Any other section stays as it is.
fn without_model_date(section: &[u8]) -> Result<Vec<u8>> {
    /// The bytes of that date in templates 4.60 and 4.61.
    const MODEL_DATE: Range<usize> = 37..44;
    let mut section = section.to_vec();
    let template: u16 = match Octets(&section).unsigned(8, 2)? {
        60 => 1,
        61 => 11,
        _ => return Ok(section),
    };
    if section.len() < MODEL_DATE.end {
        return Err(Error::damaged("a section is too short"));
    }
    section.drain(MODEL_DATE);
    let len = section.len() as u32;
    section[..4].copy_from_slice(&len.to_be_bytes());
    section[7..9].copy_from_slice(&template.to_be_bytes());
    Ok(section)
}

fn interval(template: &Template) -> Option<&StatisticalInterval> {
    match template {
        Template::EnsembleStatisticalProcess(template) => Some(&template.interval),
        Template::PercentileStatisticalProcess(template) => Some(&template.interval),
        Template::StatisticalProcess(template) => Some(&template.interval),
        Template::DerivedStatisticalProcess(template) => Some(&template.interval),
        Template::ProbabilityStatisticalProcess(template) => Some(&template.interval),
        _ => None,
    }
}

fn product_and_entry(template: &Template) -> (Product, Option<(&'static str, f64)>) {
    let member = |number: u8| (Product::Value, Some(("number", number.into())));
    let percentile = |percent: u8| (Product::Percentile, Some(("percentile", percent.into())));
    let derived = |code| (Product::Derived(code), None);
    match template {
        Template::IndividualEnsembleForecast(instant) => member(instant.perturbation_number),
        Template::EnsembleStatisticalProcess(period) => member(period.ensemble.perturbation_number),
        Template::PercentileForecast(instant) => percentile(instant.percentile_value),
        Template::PercentileStatisticalProcess(period) => {
            percentile(period.percentile.percentile_value)
        }
        Template::DerivedForecast(instant) => derived(instant.derived_forecast_type),
        Template::DerivedStatisticalProcess(period) => {
            derived(period.derived.derived_forecast_type)
        }
        Template::ProbabilityForecast(instant) => (probability(instant), None),
        Template::ProbabilityStatisticalProcess(period) => (probability(&period.probability), None),
        _ => (Product::Value, None),
    }
}

fn probability(template: &ProbabilityForecastTemplate) -> Product {
    let kind = template.probability;
    let value = |limit: ProbabilityLimit| decimal(limit.scaled_value, limit.scale_factor);
    let (lower, upper) = (kind.lower_limit().map(value), kind.upper_limit().map(value));
    // The numbers are those of code table 4.9.
    let event = match (kind.code(), lower, upper) {
        (0, Some(limit), _) | (4, _, Some(limit)) => Some(format!("below{limit}")),
        (1, _, Some(limit)) | (3, Some(limit), _) => Some(format!("above{limit}")),
        (2, Some(lower), Some(upper)) => Some(format!("from{lower}to{upper}")),
        (5, Some(limit), _) => Some(format!("at{limit}")),
        (6, ..) => Some("above_normal".into()),
        (7, ..) => Some("near_normal".into()),
        (8, ..) => Some("below_normal".into()),
        _ => None,
    };
    let number = template.forecast_probability_number;
    Product::Probability { number, event }
}

/// The number that `digits` with so many `decimals` spell. A product would turn 3 tenths into
/// 0.30000000000000004.
fn decimal(digits: impl Display, decimals: i16) -> f64 {
    let spelled = format!("{digits}e{}", -i32::from(decimals));
    spelled.parse().unwrap_or(f64::NAN)
}

fn timing(origin: &Identification, definition: &ProductDefinition) -> Result<Timing> {
    let reference = ReferenceTime {
        year: origin.reference_year,
        month: origin.reference_month,
        day: origin.reference_day,
        hour: origin.reference_hour,
        minute: origin.reference_minute,
        second: origin.reference_second,
    };
    let Some((unit, lead)) = (definition.forecast_time_unit()).zip(definition.forecast_time())
    else {
        bail!(
            "its product template 4.{} is not read; convert it to NetCDF",
            definition.template_number()
        );
    };
    let start = timing::date(reference);
    let after_lead = ForecastTimeUnit::from_grib2_code(unit)
        .and_then(|unit| timing::after(reference, lead.into(), unit));
    let Some(interval) = interval(&definition.template) else {
        return Ok(Timing::at(
            start,
            after_lead.ok_or_else(timing::unread_range)?,
        ));
    };
    let end = interval.end_of_overall_time_interval;
    let timing = Timing::at(start, timing::date(end));
    let Some(outer) = interval.time_ranges.first() else {
        return Ok(timing);
    };
    let unit = ForecastTimeUnit::from_grib2_code(outer.time_range_unit);
    // The stated length comes first, because some centres give the end as the forecast time.
    let before_end = unit
        .filter(|_| outer.time_range_length > 0 && interval.time_ranges.len() == 1)
        .and_then(|unit| timing::after(end, -i64::from(outer.time_range_length), unit));
    let timing = (before_end.or(after_lead)).map_or(timing, |begin| timing.since(begin));
    // A running total that happens to span a month is no monthly statistic.
    let may_be_monthly = outer.type_of_statistical_processing == process::MEAN
        || unit == Some(ForecastTimeUnit::Month);
    Ok(if may_be_monthly {
        timing.with_any_month()
    } else {
        timing
    })
}
