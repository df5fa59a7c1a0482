//! From a config and files to verdicts that hold.

mod calibration;
mod caveats;
mod dependence;
mod many;
mod power;
mod space;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use scores::distributions::special::normal_quantile;

use crate::common::{Outcome, Sandbox};

/// A source of standard normals.
fn normals(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    move || normal_quantile(rng.random_range(1e-12..1.0))
}

/// The `index`-th day of a calendar whose months have 28.
fn day(index: usize) -> String {
    format!(
        "{}-{:02}-{:02}",
        2001 + index / 336,
        1 + index / 28 % 12,
        1 + index % 28
    )
}

fn csv(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter()
        .fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

impl Sandbox {
    /// Runs a config that has `; ` between its lines.
    #[track_caller]
    fn study(&self, config: &str) -> Outcome {
        self.write("s.toml", config.replace("; ", "\n"));
        self.exits(0, "run s.toml --threads 1")
    }

    fn texts(&self, table: &str, column: &str) -> Vec<String> {
        let table = self.table(&format!("results/s/{table}.csv"));
        table.require(&[column]).unwrap();
        table
            .rows()
            .map(|row| row.text(column).into_owned())
            .collect()
    }

    fn numbers(&self, table: &str, column: &str) -> Vec<f64> {
        self.texts(table, column)
            .iter()
            .map(|text| text.parse().unwrap_or(f64::NAN))
            .collect()
    }
}
