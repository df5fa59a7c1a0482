//! Small pieces of English.

use tables::round_to_digits;

/// A longer list ends in "and N others".
const MOST_LISTED: usize = 12;

/// "a, b and c". Semicolons part items that contain commas.
pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    let mut items: Vec<String> = items.iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > MOST_LISTED + 1 {
        let others = format!("{} others", items.len() - MOST_LISTED);
        items.truncate(MOST_LISTED);
        items.push(others);
    }
    let has_commas = items.iter().any(|item| item.contains(", "));
    let (separator, and) = if has_commas {
        ("; ", "; and ")
    } else {
        (", ", " and ")
    };
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{}{and}{last}", rest.join(separator)),
        None => String::new(),
    }
}

/// A config's key for an axis: "Members" for `design.members`, "Range of truth" for `truth.range`.
pub(crate) fn in_words(key: &str) -> String {
    if !key
        .chars()
        .all(|c| c.is_alphanumeric() || "._-{}".contains(c))
    {
        // An expression, which stays as it was written.
        return key.to_owned();
    }
    let mut parts = key.split('.').skip_while(|part| {
        ["design", "forecast", "score", "let", "draw"].contains(part) && key.contains('.')
    });
    let owner = parts.next().unwrap_or_default();
    let words = match Vec::from_iter(parts).join(" ").replace('_', " ") {
        own if own.is_empty() => owner.replace('_', " "),
        own => format!("{own} of {owner}"),
    };
    let mut letters = words.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).collect()
}

/// "1 row", "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The parts that are not empty, with `separator` between them.
pub(crate) fn joined(parts: &[&str], separator: &str) -> String {
    let parts = parts.iter().copied().filter(|part| !part.is_empty());
    Vec::from_iter(parts).join(separator)
}

/// A count in at most five characters: "850", "12k", "1.5M".
pub(crate) fn abbreviated(count: f64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    match units.into_iter().find(|&(unit, _)| count >= unit) {
        Some((unit, suffix)) if count < 1e12 => {
            format!("{}{suffix}", round_to_digits(count / unit, 2))
        }
        _ => round_to_digits(count, 1),
    }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.0} %", 100.0 * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_stay_unambiguous() {
        assert_eq!(listed(&["a", "b", "c"]), "a, b and c");
        assert_eq!(listed(&["a, p = 1", "b"]), "a, p = 1; and b");
    }

    #[test]
    fn keys_read_as_words() {
        let keys = [
            "design.true_width",
            "truth.range",
            "forecast.wide.noise.amplitude",
            "angle",
        ];
        assert_eq!(
            keys.map(in_words),
            [
                "True width",
                "Range of truth",
                "Noise amplitude of wide",
                "Angle"
            ]
        );
    }

    #[test]
    fn counts_are_short() {
        assert_eq!(
            [853.0, 1234.0, 56_789.0, 2.5e6].map(abbreviated),
            ["853", "1.2k", "57k", "2.5M"]
        );
    }
}
