use std::path::{Path, PathBuf};

use experiments::{Config, Plan, Results, Runner};
use tables::{Row, Table};

/// Exact and sampled scores, noise and a histogram, in a few milliseconds.
pub(crate) const SMALL: &str = r#"kind = "field"
seed = 1

[design]
grid = [5, 4]
observations = 20
repetitions = 3
members = 8

[truth]
range = 2

[[forecast]]
name = "ideal"

[[forecast]]
name = "noisy-{amplitude}"
noise = { kind = "additive", amplitude = [0.5, 1] }

[[score]]
name = "crps"
rule = "crps"

[[score]]
name = "es_s{patch}"
patch = [2, 3]
rule = "energy"

[[score]]
name = "both"
sum = { crps = 2, es_s2 = 0.5 }

[[calibration]]
kind = "rank"

[[figure]]
name = "all"
scores = ["es_*", "crps"]
"#;

pub(crate) fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) fn try_compute(mut config: Config, overrides: &[&str]) -> experiments::Result<Results> {
    overrides
        .iter()
        .try_for_each(|assignment| config.set(assignment))?;
    let mut runner = Runner::default();
    runner.keep_cases = true;
    runner.compute(&Plan::new(&config)?)
}

#[track_caller]
pub(crate) fn compute(text: &str, overrides: &[&str]) -> Results {
    let results =
        Config::parse("study.toml", text).and_then(|config| try_compute(config, overrides));
    results.unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn read_table(path: &str) -> Table {
    Table::from_csv("table", &std::fs::read(in_crate(path)).unwrap()).unwrap()
}

/// The rows that start with `key`.
pub(crate) fn rows<'a>(table: &'a Table, key: &[&str]) -> Vec<Row<'a>> {
    table
        .rows()
        .filter(|row| {
            row.cells()
                .iter()
                .zip(key)
                .all(|(cell, key)| cell.text() == *key)
        })
        .collect()
}

pub(crate) fn column(results: &Results, table: &str, key: &[&str], column: &str) -> Vec<f64> {
    rows(results.table(table).unwrap(), key)
        .iter()
        .map(|row| row.number(column).unwrap_or(f64::NAN))
        .collect()
}

#[track_caller]
pub(crate) fn summary(results: &Results, score: &str, forecast: &str, name: &str) -> f64 {
    column(results, "summary", &[score, forecast], name)[0]
}

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance * expected.abs(),
        "{actual} is not {expected}"
    );
}
