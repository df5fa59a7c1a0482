//! What is shown of every shipped study is in its tables.

use std::collections::HashSet;
use std::fs;

use figures::Mark;
use tables::Table;

use crate::study::Study;
use crate::{Presentation, StudyKind, migrate, plots, sheets};

/// The comparisons in `results/`, with every ratio and difference moved off what the means would
/// give, as undefined cases move them.
fn shipped() -> Vec<(Presentation, Vec<Table>)> {
    let folders = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../results")).unwrap();
    let mut studies = Vec::new();
    for folder in folders.map(|entry| entry.unwrap().path()) {
        let Ok(manifest) = fs::read(folder.join("manifest.json")) else {
            continue;
        };
        let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
        let presentation: Presentation =
            serde_json::from_value(manifest["presentation"].clone()).unwrap();
        let read = |stem: &&str| {
            Some(moved(
                &Table::from_csv(stem, &fs::read(folder.join(format!("{stem}.csv"))).ok()?)
                    .unwrap(),
            ))
        };
        let tables = [
            "summary",
            "tests",
            "repetitions",
            "groups",
            "group_tests",
            "rejections",
            "power",
        ]
        .iter()
        .filter_map(read)
        .collect();
        if presentation.kind != StudyKind::KernelWidth {
            studies.push((presentation, tables));
        }
    }
    assert!(studies.len() >= 10);
    studies
}

fn moved(table: &Table) -> Table {
    let mut moved = Table::new(table.name(), table.columns());
    for row in table.rows() {
        let cell = |(column, cell): (&String, &tables::Cell)| match cell.number() {
            Some(value) if column.contains("relative") || column.contains("difference") => {
                (1.37 * value).into()
            }
            _ => cell.clone(),
        };
        moved.push(table.columns().iter().zip(row.cells()).map(cell).collect());
    }
    moved
}

#[test]
fn every_height_in_a_figure_is_a_cell_of_a_table() {
    for (presentation, tables) in shipped() {
        let cells = tables
            .iter()
            .flat_map(Table::rows)
            .flat_map(|row| row.cells());
        let known: HashSet<u64> = cells
            .filter_map(|cell| cell.number())
            .map(f64::to_bits)
            .collect();
        let tables = migrate::complete(&presentation, &tables);
        let gallery = plots::gallery(&Study::new(&presentation, &tables));
        let panels = gallery.plots.iter().flat_map(|plot| &plot.chart.panels);
        let heights = |mark: &Mark| match mark {
            Mark::Box { values, .. } => values.clone(),
            Mark::Interval { at, ends, .. } => vec![at.1, ends.0, ends.1],
            Mark::Target(_, y) => vec![*y],
            Mark::Line(points, _) => points.iter().map(|point| point.1).collect(),
            Mark::Band(triples, _) => triples.iter().flat_map(|at| [at[1], at[2]]).collect(),
            _ => Vec::new(),
        };
        let drawn: Vec<_> = panels
            .flat_map(|panel| panel.marks())
            .flat_map(heights)
            .filter(|y| !y.is_nan())
            .collect();
        assert!(!drawn.is_empty());
        for y in drawn {
            assert!(known.contains(&y.to_bits()), "{}: {y}", presentation.title);
        }
    }
}

#[test]
fn every_number_in_a_summary_is_its_cell_rounded() {
    for (presentation, tables) in shipped() {
        let tables = migrate::complete(&presentation, &tables);
        let study = Study::new(&presentation, &tables);
        for setting in &study.settings {
            let sheet = sheets::full_summary(&study, setting);
            let mut checked = 0;
            for column in &sheet.columns {
                let sources: &[&str] = match &*column.heading {
                    "s.e." => &["mcse", "relative_mcse", "difference_mcse"],
                    "Mean" | "Relative" | "Difference" | "Expected" => {
                        &[&column.heading.to_lowercase()]
                    }
                    _ => continue,
                };
                for (text, row) in column
                    .cells
                    .iter()
                    .zip(setting.rows(crate::schema::Stem::Summary))
                {
                    let text = text.replace(',', "").replace('−', "-");
                    let Ok(shown) = text.parse::<f64>() else {
                        continue;
                    };
                    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
                    let places = digits
                        .split_once('.')
                        .map_or(0, |parts| parts.1.len() as i32);
                    let unit = 10_f64.powi(exponent.parse::<i32>().unwrap() - places);
                    let rounds_to_it =
                        |value: f64| value == shown || (value - shown).abs() <= 0.5001 * unit;
                    assert!(
                        sources
                            .iter()
                            .filter_map(|source| row.number(source))
                            .any(rounds_to_it),
                        "{text} in {row:?}"
                    );
                    checked += 1;
                }
            }
            // A study of one case has no standard errors.
            let rows = setting.rows(crate::schema::Stem::Summary);
            let errors = rows.iter().filter(|row| row.number("mcse").is_some());
            assert!(
                checked >= sheet.height() + errors.count(),
                "{}",
                presentation.title
            );
        }
    }
}
