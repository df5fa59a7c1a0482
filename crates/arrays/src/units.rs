//! What files say their values are, and where that should worry a user.

use crate::input::Content;
use crate::labels::names::{self, DIRECTION};

/// The remarks on a file's values, set against the observations'.
pub(crate) fn remarks(own: &Content, observed: &Content) -> Vec<String> {
    let mut remarks = Vec::new();
    let differs = |a: &String, b: &String| !are_same(a, b);
    // A distribution's parameters need not all have the units of its values.
    let is_fine = |expected: &String| {
        !own.parameters.is_empty() && own.units.iter().any(|units| !differs(units, expected))
    };
    match (&own.units[..], observed.units.first()) {
        (_, Some(expected)) if is_fine(expected) => {}
        (all, Some(expected)) => {
            remarks.extend(all.iter().find(|units| differs(units, expected)).map(|units| {
                format!("its units are {units:?}, the observations' {expected:?}; nothing is converted")
            }));
        }
        ([first, rest @ ..], None) if own.parameters.is_empty() => {
            if let Some(units) = rest.iter().find(|units| differs(units, first)) {
                remarks.push(format!(
                    "its members are in both {first:?} and {units:?}; nothing is converted"
                ));
            }
        }
        _ => {}
    }
    if let (Some(quantity), Some(expected)) = (&own.quantity, &observed.quantity)
        && quantity != expected
    {
        remarks.push(format!(
            "its standard name is {quantity:?}, the observations' {expected:?}"
        ));
    }
    if holds_directions(own) {
        remarks.push(
            "its values seem to be directions, and on a line 359° is far from 1°; score them by \
             the CRPS with a `period`, or as the two components of a vector"
                .into(),
        );
    }
    remarks
}

fn holds_directions(content: &Content) -> bool {
    let is_named = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        DIRECTION.contains(stem) || names::words(stem).any(|word| DIRECTION.contains(word))
    };
    let is_angle = |units: &String| matches!(&*spelled(units), "degree" | "radian");
    let mut names = content.quantity.iter().chain(content.used.first());
    names.any(is_named) || content.units.iter().any(is_angle)
}

/// One spelling for the usual spellings of a unit.
fn spelled(units: &str) -> String {
    let plain = units.to_lowercase().replace(['_', ' ', '*', '^', '.'], "");
    match &*plain
        .replace("degrees", "deg")
        .replace("degree", "deg")
        .replace('°', "deg")
    {
        "deg" | "degtrue" | "degt" => "degree",
        "rad" | "radians" => "radian",
        "degc" | "c" | "celsius" | "degcelsius" | "℃" => "celsius",
        "degk" | "k" | "degkelvin" => "kelvin",
        "degf" | "f" => "fahrenheit",
        "m/s" => "ms-1",
        "mb" | "mbar" | "millibar" | "millibars" => "hpa",
        "%" => "percent",
        other => other,
    }
    .to_owned()
}

/// Whether two texts spell one unit.
pub(crate) fn are_same(a: &str, b: &str) -> bool {
    spelled(a) == spelled(b)
}
