//! File names that are safe and distinct on every file system.

use std::collections::HashSet;

use crate::plots::Plot;
use crate::wording::joined;

const LONGEST_STEM: usize = 80;

/// A stem for each plot. Names from the presentation choose first, the safe ones foremost.
pub(crate) fn assign(plots: &[Plot]) -> Vec<String> {
    let mut stems: Vec<String> = plots.iter().map(|plot| safe(&plot.name)).collect();
    let mut order: Vec<usize> = (0..plots.len()).collect();
    let is_altered = |index: usize| stems[index] != plots[index].name;
    order.sort_by_key(|&index| (!plots[index].is_requested, is_altered(index)));
    // All first choices are served before a numbered name could take one.
    let mut taken = HashSet::new();
    order.retain(|&index| !taken.insert(stems[index].to_ascii_lowercase()));
    for index in order {
        let mut numbered = (2..).map(|number| format!("{}-{number}", stems[index]));
        let free = numbered.find(|stem| taken.insert(stem.to_ascii_lowercase()));
        stems[index] = free.unwrap_or_default();
    }
    stems
}

fn safe(name: &str) -> String {
    let is_unsafe =
        |character: char| !character.is_ascii_alphanumeric() && !"._".contains(character);
    let parts = name.split(is_unsafe).map(|part| part.trim_matches('.'));
    let mut stem = joined(&Vec::from_iter(parts), "-");
    stem.truncate(LONGEST_STEM);
    if stem.is_empty() {
        "figure".into()
    } else if is_windows_device(&stem) {
        format!("figure-{stem}")
    } else {
        stem
    }
}

fn is_windows_device(stem: &str) -> bool {
    let base = stem.split('.').next().unwrap_or(stem).to_ascii_lowercase();
    matches!(
        base.as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    )
}
