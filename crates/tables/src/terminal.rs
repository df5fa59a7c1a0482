//! Text in columns, for a terminal in which some characters are twice as wide as others.

use std::collections::HashMap;

use unicode_width::UnicodeWidthStr;

/// What parts two columns.
pub const GAP: &str = "  ";

/// The columns of a terminal that `text` takes.
pub fn width(text: &str) -> usize {
    text.width()
}

/// Each row as a line, its cells padded to the widest of their column, on the left where `is_right`.
pub fn align(rows: &[Vec<String>], is_right: impl Fn(usize) -> bool) -> Vec<String> {
    let widest = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| width(cell))
            .max()
    };
    let widths: Vec<_> = (0..).map_while(widest).collect();
    let pad = |(column, cell): (usize, &String)| match " ".repeat(widths[column] - width(cell)) {
        padding if is_right(column) => padding + cell,
        padding => format!("{cell}{padding}"),
    };
    let line = |row: &Vec<String>| {
        Vec::from_iter(row.iter().enumerate().map(pad))
            .join(GAP)
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect()
}

/// At most `most` columns, with no character that can command a terminal or reorder a line. The
/// middle gives way, as related names differ at their ends.
pub fn shorten(text: &str, most: usize) -> String {
    let is_harmful =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let text = text.replace(is_harmful, "\u{FFFD}");
    if width(&text) <= most {
        return text;
    }
    let cuts = || text.char_indices().map(|(at, _)| at);
    let head = cuts()
        .take_while(|&at| width(&text[..at]) <= most / 2)
        .last();
    let tail = cuts()
        .rev()
        .take_while(|&at| width(&text[at..]) <= most.saturating_sub(1) / 2)
        .last();
    format!(
        "{}…{}",
        &text[..head.unwrap_or(0)],
        &text[tail.unwrap_or(text.len())..]
    )
}

/// [Shortens](shorten) each of the `names`, so that those which differ still do.
///
/// Names that would look alike keep the part in which they differ. If that is not enough, they stay whole.
pub fn shorten_apart(names: &[String], most: usize) -> Vec<String> {
    let mut short = Vec::from_iter(names.iter().map(|name| shorten(name, most)));
    for clash in clashes(names, &short) {
        let alike = Vec::from_iter(clash.iter().map(|&index| &*names[index]));
        for (index, name) in clash.into_iter().zip(by_their_difference(&alike, most)) {
            short[index] = name;
        }
    }
    for index in clashes(names, &short).concat() {
        short[index] = shorten(&names[index], usize::MAX);
    }
    short
}

/// The positions of each set of different `names` that have one `short` form.
fn clashes(names: &[String], short: &[String]) -> Vec<Vec<usize>> {
    let mut positions: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, name) in short.iter().enumerate() {
        positions.entry(name).or_default().push(index);
    }
    let differ = |set: &Vec<usize>| set.iter().any(|&index| names[index] != names[set[0]]);
    positions.into_values().filter(differ).collect()
}

/// The start and the end that all `names` share give way first.
fn by_their_difference(names: &[&str], most: usize) -> Vec<String> {
    let names = Vec::from_iter(names.iter().map(|name| Vec::from_iter(name.chars())));
    let shortest = names.iter().map(Vec::len).min().unwrap_or(0);
    let agree = |letter: &dyn Fn(&[char]) -> char| {
        names
            .windows(2)
            .all(|pair| letter(&pair[0]) == letter(&pair[1]))
    };
    let start = (0..shortest)
        .take_while(|&at| agree(&|name| name[at]))
        .count();
    let end = (1..=shortest - start)
        .take_while(|&back| agree(&|name| name[name.len() - back]))
        .count();
    let spell = |name: &Vec<char>| {
        let part = |letters: &[char], most| shorten(&String::from_iter(letters), most);
        let differing = part(&name[start..name.len() - end], most / 2);
        let room = most.saturating_sub(width(&differing));
        part(&name[..start], room - room / 2)
            + &differing
            + &part(&name[name.len() - end..], room / 2)
    };
    names.iter().map(spell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shortened_names_stay_apart() {
        let name =
            |middle: &str| format!("University of Somewhere {middle} ensemble, recalibrated");
        let names = [name("v1"), name("v2"), name("v1"), "short".into()];
        let short = shorten_apart(&names, 20);
        assert!(short.iter().all(|name| width(name) <= 20), "{short:?}");
        assert!(
            short[0].contains("v1") && short[1].contains("v2"),
            "{short:?}"
        );
        assert_eq!([&*short[2], &*short[3]], [&*short[0], "short"]);

        let names =
            ["a-1-a", "a-2-a", "b-1-b"].map(|middle| name(&middle.replace('-', "----------")));
        assert_eq!(shorten_apart(&names, 12)[..2], names[..2]);
    }

    #[test]
    fn wide_characters_count_twice() {
        let rows = [["東京", "1"], ["Bern-Ost", "22"]].map(|row| row.map(String::from).into());
        assert_eq!(
            align(&rows, |column| column == 1),
            ["東京       1", "Bern-Ost  22"]
        );
        assert_eq!(shorten("東京都千代田区", 9), "東京…田区");
    }
}
