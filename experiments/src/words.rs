//! Lists, counts and aligned rows, as messages and descriptions spell them.

/// With commas between.
pub(crate) fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// Such as `1 thread` or `2 threads`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", when(count != 1, "s"))
}

/// The `words`, or none.
pub(crate) fn when<T: Default>(holds: bool, words: T) -> T {
    if holds { words } else { T::default() }
}

/// A line of a study's design.
pub(crate) fn fact(name: &str, value: impl ToString) -> (String, String) {
    (name.to_owned(), value.to_string())
}

/// Aligned rows under a heading, unless there are none.
pub(crate) fn section<Row: IntoIterator<Item: ToString>>(
    heading: &str,
    rows: impl IntoIterator<Item = Row>,
) -> String {
    let cells = |row: Row| row.into_iter().map(|cell| cell.to_string()).collect();
    let rows = Vec::from_iter(rows.into_iter().map(cells));
    let has_heading = !rows.is_empty() && !heading.is_empty();
    let mut text = when(has_heading, format!("\n{heading}\n"));
    for line in tables::terminal::align(&rows, |_| false) {
        text += &format!("  {line}\n");
    }
    text
}
