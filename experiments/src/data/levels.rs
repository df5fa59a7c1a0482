//! Whether the stated levels of quantiles agree with the levels that their names spell.

use crate::config::Node;
use crate::fault::Result;

/// The levels that a name could stand for, and how closely its digits give them.
struct Spelled {
    readings: Vec<(f64, f64)>,
    /// Its number, if that is whole, and so may only count the columns.
    whole: Option<u32>,
}

impl Spelled {
    fn of(name: &str) -> Option<Self> {
        let name = name.split(" (").next()?.to_lowercase();
        let name = name.trim_end_matches(['%', ' ']).trim_end_matches("th");
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let digits = &name[stem.len()..];
        // R writes `q.10` and `X0.1`; a dot before a further one only parts the name.
        let digits = digits
            .strip_prefix('.')
            .filter(|rest| rest.contains('.'))
            .unwrap_or(digits);
        let word = stem
            .split(|c: char| !c.is_alphabetic())
            .rfind(|word| !word.is_empty());
        if digits.is_empty() {
            return (word == Some("median")).then(|| Self {
                readings: vec![(0.5, 0.0)],
                whole: None,
            });
        }
        let bare = digits.trim_start_matches('.');
        let number: f64 = bare.parse().ok()?;
        let decimals = bare.split_once('.').map_or(0, |(_, after)| after.len());
        let slack = 0.5 / 10_f64.powi(decimals as i32);
        // As a level, as a percentage, in quarters, and as the digits after "0.".
        let mut divisors = vec![1.0, 100.0];
        if decimals == 0 {
            let places = [bare.len(), bare.len() - usize::from(bare.starts_with('0'))];
            divisors.extend(places.map(|places| 10_f64.powi(places as i32)));
            divisors.extend([1000.0, if bare.len() == 1 { 4.0 } else { 100.0 }]);
        }
        let shares = divisors
            .into_iter()
            .map(|divisor| (number / divisor, (slack / divisor).min(0.005)));
        let readings = match word.unwrap_or("q") {
            "q" | "p" | "x" | "quantile" | "quant" | "percentile" | "perc" | "pct" => {
                shares.collect()
            }
            "lo" | "low" | "lower" => shares
                .flat_map(|(share, slack)| {
                    [(1.0 - share) / 2.0, 1.0 - share, share].map(|at| (at, slack))
                })
                .collect(),
            "hi" | "high" | "upper" => shares
                .flat_map(|(share, slack)| [(1.0 + share) / 2.0, share].map(|at| (at, slack)))
                .collect(),
            _ => return None,
        };
        Some(Self {
            readings,
            whole: bare.parse().ok(),
        })
    }
}

/// Refuses `levels`, given at `stated`, if one of the `names` says another.
pub(super) fn check(stated: &Node, levels: &[f64], names: &Node) -> Result<()> {
    let names = names.each(Node::string)?;
    let spelled: Vec<_> = names.iter().map(|name| Spelled::of(name)).collect();
    let mut wholes: Vec<_> = spelled
        .iter()
        .flatten()
        .filter_map(|name| name.whole)
        .collect();
    wholes.sort_unstable();
    // Small numbers may be any of some numbered columns, as may a run of larger ones.
    let is_run = wholes.len() > 1 && wholes.array_windows().all(|[a, b]| a + 1 == *b);
    let only_count = is_run
        || wholes
            .last()
            .is_some_and(|&last| last < 10 || (wholes[0] <= 1 && last < 50));
    for ((name, spelled), level) in names.iter().zip(&spelled).zip(levels) {
        let Some(Spelled { readings, whole }) = spelled else {
            continue;
        };
        let agrees = |&(reading, slack): &(f64, f64)| (reading - level).abs() <= slack + 1e-9;
        if !(only_count && whole.is_some() || readings.iter().any(agrees)) {
            return Err(stated.fault(format!(
                "`quantile_levels` gives {level} for {name:?}, whose name says another level; state \
                 the file's levels in the order of `columns.quantiles`, or rename it there"
            )));
        }
    }
    Ok(())
}
