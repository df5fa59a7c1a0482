//! Where ticks go and what they say.

use crate::Axis;
use crate::axis::Kind;
use crate::font::Font;
use crate::scale::{Range, Scale};

/// The widest that a category's name may be, below a panel and beside one.
const LONGEST_NAME_BELOW: f64 = 260.0;
const LONGEST_NAME_BESIDE: f64 = 460.0;

#[derive(Clone, Debug)]
pub(crate) struct Tick {
    pub(crate) value: f64,
    /// The position along the axis, from 0 to 1.
    pub(crate) share: f64,
    pub(crate) label: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Horizontal,
    Vertical,
}

/// As many ticks as have room on an axis of `length` pixels.
pub(crate) fn ticks(axis: &Axis, scale: Scale, length: f64, direction: Direction) -> Vec<Tick> {
    let place = |labelled: Vec<(f64, String)>| -> Vec<Tick> {
        let tick = |(value, label)| {
            Some(Tick {
                value,
                share: scale.share(value)?,
                label,
            })
        };
        let in_range = |tick: &Tick| (-1e-9..=1.0 + 1e-9).contains(&tick.share);
        labelled
            .into_iter()
            .filter_map(tick)
            .filter(in_range)
            .collect()
    };
    let most = (length / 28.0).clamp(3.0, 8.0) as usize;
    let round = (1..=most)
        .rev()
        .map(|count| round_values(scale.range, count));
    let mut candidates = vec![each_spelt(axis.ticks.iter().copied())];
    match &axis.kind {
        Kind::Bare => return Vec::new(),
        Kind::Categories(names) => {
            let longest = match direction {
                Direction::Horizontal => LONGEST_NAME_BELOW,
                Direction::Vertical => LONGEST_NAME_BESIDE,
            };
            let every = (16.0 * names.len() as f64 / length).ceil().max(1.0) as usize;
            let named =
                |(index, name): (usize, &String)| (index as f64, Font::TICK.shorten(name, longest));
            return place(names.iter().enumerate().step_by(every).map(named).collect());
        }
        Kind::Linear => candidates.extend(round),
        Kind::Log => candidates.extend(logarithmic_candidates(scale.range)),
    }
    let mut candidates: Vec<_> = candidates
        .into_iter()
        .map(place)
        .filter(|ticks| !ticks.is_empty())
        .collect();
    match candidates
        .iter()
        .position(|ticks| have_room(ticks, length, direction))
    {
        Some(index) => candidates.swap_remove(index),
        None => candidates.pop().into_iter().flatten().take(1).collect(),
    }
}

fn have_room(ticks: &[Tick], length: f64, direction: Direction) -> bool {
    let half_width = |tick: &Tick| Font::TICK.width(&tick.label) / 2.0;
    ticks.windows(2).all(|pair| {
        let needed = match direction {
            Direction::Horizontal => 8.0 + (half_width(&pair[0]) + half_width(&pair[1])),
            Direction::Vertical => 18.0,
        };
        (pair[1].share - pair[0].share) * length >= needed
    })
}

/// The multiples of 1, 2 or 5 times a power of ten that cut `range` into at most `count` steps.
fn round_values((low, high): Range, count: usize) -> Vec<(f64, String)> {
    let rough = (high - low) / count as f64;
    let power = exponent(rough);
    let steps = [(1, power), (2, power), (5, power)];
    let wide_enough =
        |&(factor, power): &(i64, i32)| decimal(factor, power) >= rough * (1.0 - 1e-9);
    let (factor, power) = steps
        .into_iter()
        .find(wide_enough)
        .unwrap_or((1, power + 1));
    let step = decimal(factor, power);
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    let is_plain = (-4..6).contains(&exponent(low.abs().max(high.abs())));
    let labelled = |multiple: i64| {
        let value = decimal(multiple.saturating_mul(factor), power);
        let label = if is_plain {
            format!("{value:.*}", (-power).max(0) as usize)
        } else {
            scientific(value)
        };
        (value, label.replace('-', "−"))
    };
    multiples.take(count + 2).map(labelled).collect()
}

/// Ever sparser sets of ticks for a range of logarithms.
fn logarithmic_candidates((low, high): Range) -> Vec<Vec<(f64, String)>> {
    if high - low < 1.0 {
        let range = crate::scale::widened((10f64.powf(low), 10f64.powf(high)));
        return (1..=5)
            .rev()
            .map(|count| round_values(range, count))
            .collect();
    }
    let with = |factors: &[i64], every: usize| {
        let powers = (low.floor() as i32..=high.ceil() as i32).step_by(every);
        each_spelt(
            powers.flat_map(|power| factors.iter().map(move |&factor| decimal(factor, power))),
        )
    };
    let sparse = [1, 2, 5, 20, 100, 300].map(|every| with(&[1], every));
    [with(&[1, 2, 5], 1), with(&[1, 3], 1)]
        .into_iter()
        .chain(sparse)
        .collect()
}

fn each_spelt(values: impl Iterator<Item = f64>) -> Vec<(f64, String)> {
    let spell = |value: f64| match exponent(value) {
        -4..6 => value.to_string(),
        _ => scientific(value),
    };
    values
        .map(|value| (value, spell(value).replace('-', "−")))
        .collect()
}

/// The float nearest to `digits` × 10^`power`, which a product of floats may miss.
fn decimal(digits: i64, power: i32) -> f64 {
    format!("{digits}e{power}").parse().unwrap_or(f64::NAN)
}

fn exponent(value: f64) -> i32 {
    format!("{value:e}")
        .split_once('e')
        .and_then(|(_, power)| power.parse().ok())
        .unwrap_or(0)
}

fn scientific(value: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let text = format!("{value:e}");
    let Some((mantissa, power)) = text.split_once('e').filter(|_| value != 0.0) else {
        return value.to_string();
    };
    let raise = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |digit| RAISED[digit as usize])
    };
    let power: String = power.chars().map(raise).collect();
    format!("{mantissa}×10{power}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> Vec<String> {
        let scale = Scale::covering(axis, values, 0.0);
        ticks(axis, scale, 180.0, Direction::Vertical)
            .into_iter()
            .map(|tick| tick.label)
            .collect()
    }

    #[test]
    fn ticks_are_round_at_any_magnitude() {
        let linear = Axis::linear("");
        assert_eq!(
            labels(&linear, &[-0.1, 0.3]),
            ["−0.1", "0.0", "0.1", "0.2", "0.3"]
        );
        assert_eq!(
            labels(&linear, &[0.0, 2e-300])[..3],
            ["0", "5×10⁻³⁰¹", "1×10⁻³⁰⁰"]
        );
        assert_eq!(
            labels(&linear, &[1.0, 1.0]),
            ["0.96", "0.98", "1.00", "1.02", "1.04"]
        );
        assert_eq!(
            labels(&Axis::log(""), &[1.0, 20.0]),
            ["1", "2", "5", "10", "20"]
        );
    }

    #[test]
    fn crowded_ticks_give_way_to_round_ones() {
        let values = [0.0, 0.01, 1.0];
        assert_eq!(
            labels(&Axis::linear("").with_ticks(values.into()), &values),
            ["0.0", "0.2", "0.4", "0.6", "0.8", "1.0"]
        );
    }
}
