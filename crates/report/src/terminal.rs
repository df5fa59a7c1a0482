//! The summary as aligned text.

use crate::sheets::{self, Column, Content, Sheet};
use crate::study::Study;
use crate::wording::counted;

const WIDTH: usize = 100;
const GAP: &str = "  ";
const NARROWEST_TEXT: usize = 10;
const MOST_ROWS: usize = 120;

pub(crate) fn summary(study: &Study) -> String {
    let mut blocks = Vec::new();
    let (mut room, mut left_out) = (MOST_ROWS, 0);
    for setting in &study.settings {
        let sheet = sheets::summary(study, setting, |item| item.name);
        // After the first, a setting is shown whole or not at all.
        let fits = blocks.is_empty() || (left_out == 0 && sheet.height() <= room);
        let shown = if fits { sheet.height().min(room) } else { 0 };
        room -= shown;
        left_out += sheet.height() - shown;
        if shown > 0 {
            let heading = Some(&setting.label).filter(|label| !label.is_empty());
            let heading = heading
                .map(|label| shortened(label, WIDTH) + "\n")
                .unwrap_or_default();
            let footnotes: String = sheet.footnotes(shown).map(|note| wrapped(&note)).collect();
            blocks.push(heading + &aligned(&sheet, shown) + &footnotes);
        }
    }
    if left_out > 0 {
        blocks.push(format!(
            "… and {} in summary.csv\n",
            counted(left_out, "more row")
        ));
    }
    let improper = study
        .presentation
        .scores
        .iter()
        .filter(|score| !score.proper);
    let improper: Vec<&str> = improper.map(|score| score.name.as_str()).collect();
    if !improper.is_empty() {
        blocks.push(shortened(&format!("Improper: {}", improper.join(", ")), WIDTH) + "\n");
    }
    blocks.join("\n")
}

/// In lines that fit, the later ones indented.
fn wrapped(text: &str) -> String {
    const INDENT: &str = "    ";
    let mut lines: Vec<String> = Vec::new();
    for word in text
        .split(' ')
        .map(|word| shortened(word, WIDTH - INDENT.len()))
    {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => {
                *line += &format!(" {word}")
            }
            Some(_) => lines.push(format!("{INDENT}{word}")),
            None => lines.push(word),
        }
    }
    lines.join("\n") + "\n"
}

fn aligned(sheet: &Sheet, rows: usize) -> String {
    let widths = widths(&sheet.columns);
    let line = |cell: &dyn Fn(usize, &Column) -> String| {
        let padded =
            sheet
                .columns
                .iter()
                .zip(&widths)
                .enumerate()
                .map(|(index, (column, &width))| {
                    let text = shortened(&cell(index, column), width);
                    if column.is_numeric() {
                        format!("{text:>width$}")
                    } else {
                        format!("{text:width$}")
                    }
                });
        padded.collect::<Vec<_>>().join(GAP).trim_end().to_owned() + "\n"
    };
    let mut text = line(&|_, column| column.heading.clone());
    text += &line(&|index, _| "-".repeat(widths[index]));
    for row in 0..rows {
        text += &line(&|index, column| {
            let repeats = index == 0 && row > 0 && column.cells[row] == column.cells[row - 1];
            if repeats {
                String::new()
            } else {
                column.cells[row].clone()
            }
        });
    }
    text
}

/// The widest text gives way until the table fits; numbers and verdicts are never cut.
fn widths(columns: &[Column]) -> Vec<usize> {
    let natural = |column: &Column| {
        let lengths = column
            .cells
            .iter()
            .chain([&column.heading])
            .map(|text| text.chars().count());
        lengths.max().unwrap_or(0)
    };
    let natural: Vec<usize> = columns.iter().map(natural).collect();
    let capped = |cap: usize| -> Vec<usize> {
        let width = |(column, &width): (&Column, &usize)| match column.content {
            Content::Text => width.min(cap),
            Content::Numbers => width,
            Content::Verdicts => column
                .cells
                .iter()
                .map(String::len)
                .fold(width.min(cap), usize::max),
        };
        columns.iter().zip(&natural).map(width).collect()
    };
    let fits = |widths: &Vec<usize>| {
        widths.iter().map(|width| width + GAP.len()).sum::<usize>() <= WIDTH + GAP.len()
    };
    (NARROWEST_TEXT..=WIDTH)
        .rev()
        .map(capped)
        .find(fits)
        .unwrap_or_else(|| capped(NARROWEST_TEXT))
}

/// At most `width` characters, none of which can command a terminal or reorder a line.
fn shortened(text: &str, width: usize) -> String {
    let is_harmful = |character: char| {
        character.is_control()
            || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    let mut characters: Vec<char> = text
        .chars()
        .map(|character| {
            if is_harmful(character) {
                '\u{FFFD}'
            } else {
                character
            }
        })
        .collect();
    if characters.len() > width {
        let tail = characters.len() - width.saturating_sub(1) / 2;
        characters.splice(width / 2..tail, ['…']);
    }
    characters.into_iter().collect()
}
