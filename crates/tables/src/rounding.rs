//! Numbers rounded for people to read.

/// Beyond this many digits a value shows rounding noise more than information.
const MOST_DIGITS: i32 = 10;

/// Spells `value` to the decimal place of the second significant digit of its standard error.
///
/// Without a positive, finite error the value gets four significant digits.
///
/// ```
/// assert_eq!(tables::round_by_error(0.563_730_9, Some(0.001_54)), "0.5637");
/// assert_eq!(tables::round_by_error(33.197_38, Some(0.71)), "33.20");
/// assert_eq!(tables::round_by_error(1.0, Some(0.0)), "1");
/// ```
pub fn round_by_error(value: f64, standard_error: Option<f64>) -> String {
    match standard_error {
        Some(error) if error > 0.0 && error.is_finite() && value.is_finite() && value != 0.0 => {
            let last_place = exponent(error, 2) - 1;
            let power = exponent(value, 17);
            let digits = power - last_place + 1;
            if (-8..=0).contains(&last_place) && power <= 6 && digits <= MOST_DIGITS {
                round_to_places(value, -last_place as usize)
            } else {
                spell(value, digits.clamp(1, MOST_DIGITS) as usize)
            }
        }
        _ => round_to_digits(value, 4),
    }
}

/// Spells `value` with at most `digits` significant digits, and all those before the point.
///
/// ```
/// assert_eq!(tables::round_to_digits(0.1 + 0.2, 3), "0.3");
/// assert_eq!(tables::round_to_digits(1.2345e-9, 2), "1.2e-9");
/// ```
pub fn round_to_digits(value: f64, digits: usize) -> String {
    let text = spell(value, digits.clamp(1, 17));
    let (mantissa, power) = text.split_at(text.find('e').unwrap_or(text.len()));
    if mantissa.contains('.') {
        format!(
            "{}{power}",
            mantissa.trim_end_matches('0').trim_end_matches('.')
        )
    } else {
        text
    }
}

/// Spells `value` with so many decimal `places`. What rounds to 0 has no sign.
///
/// ```
/// assert_eq!(tables::round_to_places(-0.409, 2), "-0.41");
/// assert_eq!(tables::round_to_places(-0.004, 2), "0.00");
/// ```
pub fn round_to_places(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    match text.strip_prefix('-') {
        Some(size) if size.chars().all(|digit| matches!(digit, '0' | '.')) => size.into(),
        _ => text,
    }
}

fn spell(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return String::new();
    }
    if value == 0.0 {
        return "0".into();
    }
    if value.is_infinite() {
        return value.to_string();
    }
    match exponent(value, digits) {
        power @ -5..=6 => format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// The power of ten of `value` once rounded to `digits`. Unlike `log10`, formatting is exact.
fn exponent(value: f64, digits: usize) -> i32 {
    let text = format!("{value:.*e}", digits - 1);
    text.split_once('e')
        .and_then(|(_, power)| power.parse().ok())
        .unwrap_or(0)
}
