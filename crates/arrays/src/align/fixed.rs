//! Whether files that each hold one station, position or level hold the same one.

use super::atlas::{DEGREE_TOLERANCE, degrees_apart};
use crate::error::{Result, error};
use crate::input::{Axis, Degrees, Fixed, Input, Space};
use crate::labels::label::Label;
use crate::labels::names::{LEVEL, normalise};
use crate::{Role, units};

pub(crate) fn check(inputs: &[Input], notes: &mut Vec<String>) -> Result<()> {
    let stated: Vec<_> = inputs.iter().map(statements).collect();
    for (later, input) in inputs.iter().enumerate() {
        for (other, theirs) in inputs[..later].iter().zip(&stated) {
            let pairs: Vec<_> = (stated[later].iter())
                .filter_map(|own| Some((own, counterpart(own, theirs)?)))
                .collect();
            // A forecast for a named station may well come from a grid point nearby.
            let is_named = pairs.iter().any(|(own, _)| own.role == Role::Site);
            for (own, expected) in pairs {
                if agree(own, expected) || (is_named && matches!(own.role, Role::X | Role::Y)) {
                    continue;
                }
                let difference = format!(
                    "{}, but {} in {}",
                    describe(own),
                    describe(expected),
                    other.path.display()
                );
                if own.role == Role::Other && !same_units(own, expected) {
                    notes.push(format!(
                        "{}: {difference}; they are taken to be the same level",
                        input.path.display()
                    ));
                    continue;
                }
                let error = error!(
                    "{difference}; select the same in both or, if they are meant to differ, drop the coordinate from one"
                );
                return Err(error.in_file(&input.path));
            }
        }
    }
    Ok(())
}

/// An input's fixed coordinates, and those that it gives along axes of length 1.
fn statements(input: &Input) -> Vec<Fixed> {
    let fixed = |name: &str, role, degrees, label| Fixed {
        name: name.to_owned(),
        role,
        degrees,
        label,
        units: None,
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
fn counterpart<'a>(own: &Fixed, others: &'a [Fixed]) -> Option<&'a Fixed> {
    let is_namesake = |other: &&Fixed| normalise(&other.name) == normalise(&own.name);
    let is_alike = |other: &&Fixed| match own.role {
        Role::Other => other.role == Role::Other && vertical(&own.name) == vertical(&other.name),
        _ if own.degrees.is_some() => other.degrees == own.degrees,
        role => other.role == role && other.degrees.is_none(),
    };
    let mut alike = others.iter().filter(is_alike);
    alike.clone().find(is_namesake).or(alike.next())
}

/// The kind of level that a name stands for.
fn vertical(name: &str) -> String {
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
