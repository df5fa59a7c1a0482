//! Whether files that each hold one station, position or level hold the same one.

use std::path::Path;

use super::atlas::{DEGREE_TOLERANCE, degrees_apart};
use crate::error::{InFile, Result, bail};
use crate::input::{Axis, Degrees, Fixed, Input, Space};
use crate::labels::label::Label;
use crate::labels::names::{LEVEL, normalise};
use crate::{Doubt, Ignore, Role, Topic, units};

pub(crate) fn check(inputs: &[Input], ignore: &Ignore, doubts: &mut Vec<Doubt>) -> Result<()> {
    let mut stated: Vec<_> = inputs.iter().map(statements).collect();
    if ignore.covers(&Topic::Level) {
        stated
            .iter_mut()
            .for_each(|all| all.retain(|fixed| !is_level(fixed)));
    }
    for (later, input) in inputs.iter().enumerate() {
        for (other, expected) in inputs[..later].iter().zip(&stated) {
            let found = compare(&stated[later], expected, &other.path).in_file(&input.path)?;
            doubts.extend(found.into_iter().map(|doubt| doubt.in_file(&input.path)));
            doubts.extend(doubt_on_order(input, other).or_else(|| doubt_on_order(other, input)));
        }
    }
    Ok(())
}

/// A grid that is known only by its definition cannot be checked against another kind of file.
fn doubt_on_order(input: &Input, other: &Input) -> Option<Doubt> {
    let is_unplaced = |input: &Input| input.content.has_unplaced_grid;
    (is_unplaced(input) && !is_unplaced(other)).then(|| {
        let text = format!(
            "the positions of its grid are not read, so its points are paired with those of {} by their order alone; \
             convert it to NetCDF with its coordinates",
            other.path.display()
        );
        Doubt::warning(Topic::Order, text).in_file(&input.path)
    })
}

fn is_level(fixed: &Fixed) -> bool {
    fixed.role == Role::Other
}

/// The doubts about what one file states, beside what is `expected` from the `other` file.
fn compare(stated: &[Fixed], expected: &[Fixed], other: &Path) -> Result<Vec<Doubt>> {
    let difference = |a: &Fixed, b: &Fixed| {
        format!(
            "{}, but {} in {}",
            describe(a),
            describe(b),
            other.display()
        )
    };
    let pairs: Vec<_> = stated
        .iter()
        .filter_map(|a| Some((a, counterpart(a, expected)?)))
        .collect();
    // A forecast for a named station may well come from a grid point nearby.
    let is_named = pairs.iter().any(|(a, _)| a.role == Role::Site);
    let mut doubts = Vec::new();
    for &(a, b) in &pairs {
        if agree(a, b) || (is_named && matches!(a.role, Role::X | Role::Y)) {
            continue;
        }
        let difference = difference(a, b);
        if !is_level(a) {
            bail!(
                "{difference}; select the same in both or, if they are meant to differ, drop the coordinate from one"
            );
        } else if same_units(a, b) && a.is_certain && b.is_certain {
            bail!(
                "{difference}; select the same in both or, if they are meant to differ, set `ignore = [\"level\"]`"
            );
        } else if is_one_level_in_two_units(a, b) {
            doubts.push(Doubt::note(format!(
                "{difference}; they are taken to be the same level"
            )));
        } else {
            doubts.push(Doubt::warning(Topic::Level, difference));
        }
    }
    // Levels of different kinds, such as a pressure and a height, have no counterpart.
    let [a, b] =
        [stated, expected].map(|all| all.iter().find(|fixed| is_level(fixed) && fixed.is_certain));
    if let (Some(a), Some(b), false) = (a, b, pairs.iter().any(|(a, _)| is_level(a)))
        && !agree(a, b)
    {
        doubts.push(Doubt::warning(Topic::Level, difference(a, b)));
    }
    Ok(doubts)
}

/// Whether two numbers could be one level in units such as Pa and hPa, or m and km.
pub(crate) fn is_one_level_in_two_units(a: &Fixed, b: &Fixed) -> bool {
    let Some((x, y)) = a.label.number().zip(b.label.number()) else {
        return false;
    };
    let ratio = (x / y).abs().max((y / x).abs());
    !same_units(a, b)
        && [100.0, 1000.0]
            .iter()
            .any(|factor| (ratio / factor - 1.0).abs() < 1e-6)
}

/// An input's fixed coordinates, and those that it gives along axes of length 1.
fn statements(input: &Input) -> Vec<Fixed> {
    let fixed = |name: &str, role, degrees, label| Fixed {
        name: name.to_owned(),
        role,
        degrees,
        label,
        units: None,
        is_certain: true,
    };
    let of_axis = |axis: &Axis, role| match axis.labels() {
        [only] => Some(fixed(&axis.name, role, axis.degrees, only.clone())),
        _ => None,
    };
    let mut all = input.fixed.clone();
    match &input.space {
        Space::Series => {}
        Space::Sites(axis) => all.extend(of_axis(axis, Role::Site)),
        Space::Grid(axes) => {
            let sides = axes.iter().zip([Role::X, Role::Y]);
            all.extend(sides.filter_map(|(axis, role)| of_axis(axis.as_ref()?, role)));
        }
    }
    if let Some(points) = &input.points
        && let [point] = points.points[..]
    {
        let sides = [
            ("x", "lon", Role::X, Degrees::East),
            ("y", "lat", Role::Y, Degrees::North),
        ];
        for ((plane, globe, role, degrees), value) in sides.into_iter().zip(point) {
            let name = if points.is_lon_lat { globe } else { plane };
            let degrees = points.is_lon_lat.then_some(degrees);
            if value.is_finite() {
                all.push(fixed(name, role, degrees, Label::Number(value)));
            }
        }
    }
    all
}

/// What another file says on the same matter, under the same name if it has a choice.
fn counterpart<'a>(stated: &Fixed, others: &'a [Fixed]) -> Option<&'a Fixed> {
    let is_namesake = |other: &&Fixed| normalise(&other.name) == normalise(&stated.name);
    let is_alike = |other: &&Fixed| match stated.role {
        Role::Other => other.role == Role::Other && vertical(&stated.name) == vertical(&other.name),
        _ if stated.degrees.is_some() => other.degrees == stated.degrees,
        role => other.role == role && other.degrees.is_none(),
    };
    let mut alike = others.iter().filter(is_alike);
    alike.clone().find(is_namesake).or(alike.next())
}

/// The kind of level that a name stands for.
pub(crate) fn vertical(name: &str) -> String {
    match &*normalise(name) {
        "height" | "heightaboveground" => "height",
        "depth" => "depth",
        _ if LEVEL.contains(name) => "level",
        other => other,
    }
    .to_owned()
}

fn agree(a: &Fixed, b: &Fixed) -> bool {
    let Some((x, y)) = a.label.number().zip(b.label.number()) else {
        return a.label == b.label
            || (a.label.figures().is_some() && a.label.figures() == b.label.figures());
    };
    match a.degrees {
        Some(_) => degrees_apart(x, y) <= DEGREE_TOLERANCE,
        None => (x - y).abs() <= 2.0 * f64::from(f32::EPSILON) * x.abs(),
    }
}

/// Whether the numbers can be compared, as they can if one has no unit.
fn same_units(a: &Fixed, b: &Fixed) -> bool {
    (a.units.as_ref().zip(b.units.as_ref())).is_none_or(|(a, b)| units::are_same(a, b))
}

fn describe(fixed: &Fixed) -> String {
    match fixed.units.as_ref().filter(|_| fixed.degrees.is_none()) {
        Some(units) => format!("{:?} is {} {units}", fixed.name, fixed.label),
        None => format!("{:?} is {}", fixed.name, fixed.label),
    }
}
