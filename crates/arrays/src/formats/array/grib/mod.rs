//! GRIB 1 and 2: the messages of one variable, as an array by time, step, level and member.

mod blocks;
mod choice;
mod cube;
mod ecmwf;
mod edition1;
mod edition2;
mod grid;
mod index;
mod level;
mod message;
mod parameter;
mod subject;
mod time_axes;
mod timing;

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use self::blocks::Messages;
use self::choice::Chosen;
use self::cube::Cube;
use self::grid::{Geometry, Octets};
use self::index::Field;
use self::subject::{Keys, Product};
use super::catalogue::{Catalogue, Meaning, Variable};
use super::text::Decoder;
use crate::error::{Result, error};
use crate::identity::Statistic;
use crate::input::Request;
use crate::labels::label::Label;
use crate::source::Purpose;

pub(super) fn open(file: File, path: &Path, request: Request) -> Result<Catalogue> {
    let all_fields = index::fields(&file)?;
    let chosen = choice::choose(&all_fields, request.source.value_name())?;
    let fields = &chosen.fields;
    let geometry = shared_geometry(fields)?;
    let keys_of = |field: &&Field| {
        let keys = field.subject.keys.clone();
        keys.map_err(|error| field.place.blame(error))
    };
    let keys = fields.iter().map(keys_of).collect::<Result<Vec<_>>>()?;
    let (mut cube, period) = arrange(&chosen, &keys, request)?;

    let outer = cube.dimensions.len();
    // Edition 1 stores the corners of a grid in thousandths of a degree, rounded or cut off.
    let rounding = if fields.iter().any(|field| field.place.is_edition_1) {
        1e-3
    } else {
        0.0
    };
    cube.add_space(&geometry, rounding);
    let places = fields.iter().map(|field| field.place);
    let messages = Messages {
        path: path.to_owned(),
        shape: cube.shape(),
        outer,
        alternates: matches!(geometry, Geometry::Regular { alternates, .. } if alternates),
        places: cube.positions.into_iter().zip(places).collect(),
    };
    let subject = &fields[0].subject;
    let (units, standard_name) = subject.units_and_name().unzip();
    cube.variables.push(Variable {
        is_data: true,
        degrees: None,
        units: units.map(String::from),
        meaning: Meaning {
            standard_name: standard_name.flatten().map(String::from),
            over_time: subject.over_time(),
            statistic: statistic(&subject.product, &keys),
            period,
            has_unplaced_grid: matches!(geometry, Geometry::Unplaced(..)),
            is_control: subject.product == Product::Value
                && keys.iter().all(|keys| keys.entry.is_none()),
            ..Meaning::default()
        },
        ..Variable::new(&chosen.name, cube.dimensions, Arc::new(messages))
    });
    let mut catalogue = Catalogue::new(cube.variables, Arc::new(Decoder::new(request.source)?));
    catalogue.elsewhere = chosen.others;
    catalogue.doubts = cube.doubts;
    Ok(catalogue)
}

/// Gives each field its position. Also returns the name of the coordinate of periods, if there is one.
fn arrange(chosen: &Chosen, keys: &[Keys], request: Request) -> Result<(Cube, Option<String>)> {
    let mut cube = Cube::new(keys.len());
    let timings = Vec::from_iter(keys.iter().map(|keys| keys.timing));
    time_axes::add_keys(&mut cube, &timings, request);
    if let Some(pair) = cube.clash(|a, b| timings[a].period != timings[b].period) {
        return Err(chosen.ask_for_period(pair, &timings));
    }
    let period = time_axes::add_periods(&mut cube, &timings);
    let levels = Vec::from_iter(keys.iter().map(|keys| keys.level));
    level::add_key(&mut cube, &levels, request);
    if request.purpose == Purpose::Forecast {
        mark_gaps(&mut cube);
    }
    // A deterministic run among members is the control.
    if let Some((name, _)) = keys.iter().find_map(|keys| keys.entry) {
        let number = |keys: &Keys| Label::Number(keys.entry.map_or(0.0, |(_, number)| number));
        cube.add_key(name, keys.iter().map(number).collect());
    }
    if let Some(pair) = cube.clash(|_, _| true) {
        let [first, second] = pair.map(|field| chosen.fields[field].place);
        let error = error!(
            "it has the time, step, level and member of message {}; remove one",
            first.number
        );
        return Err(second.blame(error));
    }
    Ok((cube, period))
}

/// Says which combinations of start, step and level have a message, unless all of them do.
fn mark_gaps(cube: &mut Cube) {
    if BTreeSet::from_iter(&cube.positions).len() < cube.shape().iter().product() {
        let ones = vec![Label::Number(1.0); cube.positions.len()];
        let marks = cube.add_coordinate("has_message", ones, Label::Number(0.0));
        marks.meaning.marks_cases = true;
    }
}

fn statistic(product: &Product, keys: &[Keys]) -> Option<Statistic> {
    // Several percentiles are a distribution, and the median is a forecast of the quantity itself.
    let is_lone_percentile = *product == Product::Percentile
        && keys.iter().all(|other| other.entry == keys[0].entry)
        && keys[0].entry.is_some_and(|(_, percent)| percent != 50.0);
    (product.statistic()).or(is_lone_percentile.then_some(Statistic::Other))
}

fn shared_geometry(fields: &[&Field]) -> Result<Geometry> {
    let geometry = |Field { place, subject }: &Field| {
        match place.is_edition_1 {
            true => Geometry::of_edition_1(Octets(&subject.grid), subject.point_count),
            false => Geometry::of_edition_2(Octets(&subject.grid)),
        }
        .map_err(|error| place.blame(error))
    };
    // A constant field does not show its number of points, so another is the better model.
    let shows_count = |field: &&&Field| field.subject.point_count.is_some();
    let first = *fields.iter().find(shows_count).unwrap_or(&fields[0]);
    let shared = geometry(first)?;
    let mut checked = vec![(&first.subject.grid, first.subject.point_count)];
    for field in fields {
        let (grid, count) = (&field.subject.grid, field.subject.point_count);
        if (count.is_none() && *grid == first.subject.grid) || checked.contains(&(grid, count)) {
            continue;
        }
        checked.push((grid, count));
        if geometry(field)? != shared {
            let error = error!(
                "its grid is not that of message {}; put each grid in a file of its own",
                first.place.number
            );
            return Err(field.place.blame(error));
        }
    }
    Ok(shared)
}
