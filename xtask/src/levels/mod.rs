//! How often the tests reject and the intervals cover, on simulated scores with a known answer.
//!
//! Each subject has a file whose `sections` are joined into the one table of the manual.

mod calibration;
mod draws;
mod effect;
mod many;
mod misleading;
mod pairs;

use std::io::Write;

use anyhow::{Context, Result, ensure};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

const SAMPLES: u64 = 10_000;

/// The table has this many columns of percentages.
const COLUMNS: usize = 5;

/// Rows of the table that count the same events.
struct Section {
    /// A title, a colon, and a heading for each of a row's percentages, such as "Title: first; second".
    counted: &'static str,
    rows: Vec<Row>,
}

struct Row {
    /// How the samples are drawn.
    samples: String,
    percentages: Vec<f64>,
}

impl Row {
    fn new(samples: impl Into<String>, percentages: impl Into<Vec<f64>>) -> Self {
        Self {
            samples: samples.into(),
            percentages: percentages.into(),
        }
    }
}

/// The mean of each outcome over the seeds from 0, in percent. An outcome is a truth or a share.
fn percentages<Outcome: Into<f64>, const N: usize>(
    samples: u64,
    mut try_once: impl FnMut(&mut ChaCha8Rng) -> [Outcome; N],
) -> [f64; N] {
    let mut sums = [0.0; N];
    for seed in 0..samples {
        let outcomes = try_once(&mut ChaCha8Rng::seed_from_u64(seed));
        for (sum, outcome) in sums.iter_mut().zip(outcomes) {
            *sum += outcome.into();
        }
    }
    sums.map(|sum| 100.0 * sum / samples as f64)
}

/// The table of the manual.
pub(crate) fn print() -> Result<()> {
    let mut out = std::io::stdout().lock();
    writeln!(out, "| Samples{} |", " | %".repeat(COLUMNS))?;
    writeln!(out, "|---{}|", "|--:".repeat(COLUMNS))?;
    let subjects = [
        pairs::sections,
        effect::sections,
        many::sections,
        calibration::sections,
        misleading::sections,
    ];
    for section in subjects.iter().flat_map(|sections| sections(SAMPLES)) {
        write!(out, "{}", section.lines()?)?;
    }
    Ok(())
}

impl Section {
    /// A bold line of headings, and below it the rows, with each percentage in a cell of its own.
    fn lines(&self) -> Result<String> {
        let (title, headings) =
            (self.counted.rsplit_once(": ")).context("a section needs a title")?;
        let headings = Vec::from_iter(headings.split("; ").map(|heading| format!("**{heading}**")));
        let line = |first: &str, cells: &[String]| {
            let empty = " |".repeat(COLUMNS.saturating_sub(cells.len()));
            format!("| {first} | {} |{empty}\n", cells.join(" | "))
        };
        let mut lines = line(&format!("**{title}**"), &headings);
        for row in &self.rows {
            let cells = Vec::from_iter(row.percentages.iter().map(|share| format!("{share:.1}")));
            ensure!(
                cells.len() == headings.len() && cells.len() <= COLUMNS,
                "`{title}` needs a column and a heading for each percentage"
            );
            lines += &line(&row.samples, &cells);
        }
        Ok(lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_percentage_stands_under_its_heading() {
        let lines = |counted| {
            Section {
                counted,
                rows: vec![Row::new("30 dates", [5.0, 94.96])],
            }
            .lines()
        };
        assert_eq!(
            lines("One pair: rejected; covered").unwrap(),
            "| **One pair** | **rejected** | **covered** | | | |\n| 30 dates | 5.0 | 95.0 | | | |\n"
        );
        assert!(lines("One pair: rejected").is_err());
    }
}
