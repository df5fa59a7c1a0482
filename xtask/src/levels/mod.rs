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

use anyhow::Result;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

const SAMPLES: u64 = 10_000;

/// Rows of the table that count the same events.
struct Section {
    /// The events, in the order of each row's percentages.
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
    writeln!(out, "| Counted | Samples | % |\n|---|---|---|")?;
    let subjects = [
        pairs::sections,
        effect::sections,
        many::sections,
        calibration::sections,
        misleading::sections,
    ];
    for section in subjects.iter().flat_map(|sections| sections(SAMPLES)) {
        for (index, row) in section.rows.iter().enumerate() {
            let counted = if index == 0 { section.counted } else { "" };
            let shown: Vec<_> = (row.percentages.iter())
                .map(|percentage| format!("{percentage:.1}"))
                .collect();
            writeln!(
                out,
                "| {counted} | {} | {} |",
                row.samples,
                shown.join("; ")
            )?;
        }
    }
    Ok(())
}
