//! The summary as aligned text.

use tables::terminal::{GAP, align, shorten, shorten_apart, width};

use crate::schema::{Cells as _, Column, Stem};
use crate::sheets::{self, Content, Naming, Sheet, SheetColumn};
use crate::study::{Setting, Study};
use crate::wording::counted;

const WIDTH: usize = 100;
const NARROWEST_TEXT: usize = 10;
/// Spare columns give way before text is cut to less than this.
const LEGIBLE_TEXT: usize = 24;
/// Of each table, so that a long one never pushes out the next.
const MOST_ROWS: usize = 120;
/// The groups in one scorecard, which fit however long their names are.
const SCORECARD_WIDTH: usize = 7;

/// The tables that may be shown, in order.
const SHOWN: [Stem; 12] = [
    Stem::Summary,
    Stem::Tournament,
    Stem::Fits,
    Stem::Ranks,
    Stem::Flatness,
    Stem::Reliability,
    Stem::Spread,
    Stem::Decomposition,
    Stem::Roc,
    Stem::Coverage,
    Stem::Groups,
    Stem::GroupCoverage,
];

/// How much of one table is shown, over all settings.
#[derive(Clone, Copy, Default)]
struct Quota {
    lines_shown: usize,
    lines_left_out: usize,
}

impl Quota {
    /// The lines to show of a sheet of this `height`. After the first, a sheet is shown whole or not at all.
    fn take(&mut self, height: usize) -> usize {
        let room = MOST_ROWS - self.lines_shown;
        let fits = self.lines_shown == 0 || (self.lines_left_out == 0 && height <= room);
        let shown = if fits { height.min(room) } else { 0 };
        self.lines_shown += shown;
        self.lines_left_out += height - shown;
        shown
    }
}

pub(crate) fn summary(study: &Study) -> String {
    let (mut blocks, mut quotas) = (Vec::new(), [Quota::default(); SHOWN.len()]);
    for setting in &study.settings {
        for (&table, quota) in SHOWN.iter().zip(&mut quotas) {
            for sheet in sheets_of(study, setting, table) {
                match quota.take(sheet.height()) {
                    0 => {}
                    rows => blocks.push(block(setting, &with_room_for_names(sheet, table), rows)),
                }
            }
        }
    }
    blocks.extend(omissions(study, &quotas));
    let scores = study.presentation.scores.iter();
    let improper = scores.filter(|score| !score.proper);
    let improper: Vec<&str> = improper.map(|score| score.name.as_str()).collect();
    if !improper.is_empty() {
        blocks.push(shorten(&format!("Improper: {}", improper.join(", ")), WIDTH) + "\n");
    }
    blocks.join("\n")
}

fn sheets_of(study: &Study, setting: &Setting, table: Stem) -> Vec<Sheet> {
    let name: Naming = |item| item.name;
    let mut means = setting.rows(Stem::Summary).iter();
    let is_shown = match table {
        Stem::Summary if study.has_leaderboard() => {
            return sheets::leaderboards(study, setting, name);
        }
        Stem::Groups if study.has_leaderboard() => {
            return sheets::scorecards(study, setting, name, SCORECARD_WIDTH);
        }
        // Among forecasts of the same cases, the tournament only repeats the summary's ratios.
        Stem::Tournament => {
            !study.has_leaderboard() && means.any(|row| row.value(Column::Undefined) > Some(0.0))
        }
        Stem::Ranks | Stem::Reliability | Stem::Spread => study.scores.is_empty(),
        Stem::Groups | Stem::GroupCoverage => study.is_data(),
        _ => true,
    };
    Vec::from_iter(is_shown.then(|| sheets::of(study, setting, table, name)))
}

/// Leaves out the spare columns if text would be cut too short, and says where they are.
fn with_room_for_names(mut sheet: Sheet, table: Stem) -> Sheet {
    let is_cramped = |(column, room): (&SheetColumn, usize)| {
        room < LEGIBLE_TEXT && column.cells.iter().any(|cell| width(cell) > room)
    };
    if sheet
        .columns
        .iter()
        .zip(widths(&sheet.columns))
        .any(is_cramped)
    {
        for column in sheet.columns.extract_if(.., |column| column.is_spare) {
            let (heading, file) = (column.heading, table.name());
            sheet.explanations.push(format!(
                "The column {heading} has no room here; see {file}.csv."
            ));
        }
    }
    sheet
}

fn block(setting: &Setting, sheet: &Sheet, rows: usize) -> String {
    let headings = [&setting.label, &sheet.title]
        .into_iter()
        .filter(|heading| !heading.is_empty());
    let headings = headings.map(|heading| shorten(heading, WIDTH) + "\n");
    let notes = sheet
        .explanations
        .iter()
        .cloned()
        .chain(sheet.footnotes(rows));
    let notes = notes.map(|note| wrapped(&note));
    headings
        .chain([aligned(sheet, rows)])
        .chain(notes)
        .collect()
}

/// Names each table that was cut, and each that was asked for and is not shown at all.
fn omissions(study: &Study, quotas: &[Quota]) -> Option<String> {
    let (mut text, quotas) = (String::new(), SHOWN.iter().zip(quotas));
    for (table, quota) in quotas.clone().filter(|(_, quota)| quota.lines_left_out > 0) {
        let (count, name) = (quota.lines_left_out, table.name());
        text += &if has_line_per_row(study, *table) {
            format!("… and {} in {name}.csv\n", counted(count, "more row"))
        } else {
            format!("… and {}; see {name}.csv\n", counted(count, "more line"))
        };
    }
    let is_shown = |table: Stem| {
        quotas
            .clone()
            .any(|(&shown, quota)| shown == table && quota.lines_shown > 0)
    };
    let unshown =
        Stem::on_request().filter(|&table| !is_shown(table) && study.rows(table).next().is_some());
    let files = Vec::from_iter(unshown.map(|table| format!("{}.csv", table.name())));
    if !files.is_empty() {
        text += &wrapped(&format!("Not shown here: {}", files.join(", ")));
    }
    Some(text).filter(|text| !text.is_empty())
}

/// Whether each line shows one row of the file. A line of a scorecard or a histogram shows several.
fn has_line_per_row(study: &Study, table: Stem) -> bool {
    match table {
        Stem::Summary | Stem::Tournament | Stem::Flatness | Stem::Decomposition => true,
        Stem::Groups => !study.has_leaderboard(),
        _ => false,
    }
}

/// In lines that fit, the later ones indented.
fn wrapped(text: &str) -> String {
    const INDENT: &str = "    ";
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        let word = shorten(word, WIDTH - INDENT.len());
        match lines.last_mut() {
            Some(line) if width(line) + width(&word) < WIDTH => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("{INDENT}{word}")),
            None => lines.push(word),
        }
    }
    lines.join("\n") + "\n"
}

fn aligned(sheet: &Sheet, rows: usize) -> String {
    let widths = widths(&sheet.columns);
    let fitted = |(column, &width): (&SheetColumn, &usize)| {
        let cells = column
            .cells
            .iter()
            .take(rows)
            .map(|cell| cell.replace('\u{A0}', " "));
        shorten_apart(&Vec::from_iter(cells), width)
    };
    let columns = Vec::from_iter(sheet.columns.iter().zip(&widths).map(fitted));
    let headings = sheet.columns.iter().zip(&widths);
    let mut lines: Vec<Vec<_>> = vec![
        headings
            .map(|(column, &width)| shorten(&column.heading, width))
            .collect(),
        widths.iter().map(|&width| "-".repeat(width)).collect(),
    ];
    for row in 0..rows {
        let mut cells = Vec::from_iter(columns.iter().map(|cells| cells[row].clone()));
        if sheet.repeats_name(row) {
            cells[0].clear();
        }
        lines.push(cells);
    }
    align(&lines, |column| sheet.columns[column].is_numeric()).join("\n") + "\n"
}

/// The widest text gives way until the table fits; numbers and verdicts are never cut.
fn widths(columns: &[SheetColumn]) -> Vec<usize> {
    let natural = |column: &SheetColumn| {
        let texts = column.cells.iter().chain([&column.heading]);
        texts.map(|text| width(text)).max().unwrap_or(0)
    };
    let natural: Vec<usize> = columns.iter().map(natural).collect();
    let capped = |cap: usize| -> Vec<usize> {
        let width = |(column, &width): (&SheetColumn, &usize)| match column.content {
            Content::Text => width.min(cap),
            Content::Numbers | Content::Verdicts => column
                .cells
                .iter()
                .map(|cell| tables::terminal::width(cell))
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
