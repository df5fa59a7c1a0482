//! Text in columns, for a terminal in which some characters are twice as wide as others.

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

#[cfg(test)]
mod tests {
    use super::*;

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
