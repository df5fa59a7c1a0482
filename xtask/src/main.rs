//! `cargo xtask`: the study commands of `scorelab`, and the repository's chores.

mod bench;
mod dist;
mod example_data;
mod levels;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};

/// The study commands of scorelab, and the repository's chores.
#[derive(Parser)]
#[command(bin_name = "cargo xtask", version, after_help = scorelab::EXAMPLES.replace("scorelab ", "cargo xtask "))]
struct Arguments {
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    #[command(flatten)]
    Study(Box<scorelab::Command>),
    /// Time scores and studies beside scoringrules, properscoring and NumPy
    Bench(bench::Options),
    /// Build an archive of the scorelab binary and its manual in target/dist/
    Dist,
    /// Write the simulated files that configs/example-data.toml scores
    ExampleData,
    /// Simulate the levels of the tests and the coverage of the intervals, for docs/results.md
    Levels,
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().task {
        Task::Study(command) => return command.execute::<Arguments>(),
        Task::Bench(options) => bench::measure(&options),
        Task::Dist => dist::build(),
        Task::ExampleData => example_data::write(),
        Task::Levels => levels::print(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// The checkout.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap_or(Path::new(".."))
}

/// Cargo's target folder, which holds this program.
fn target() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    Ok(program
        .ancestors()
        .nth(2)
        .context("xtask is not in a target folder")?
        .to_owned())
}

fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    cargo
}

fn run(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} failed with {status}");
    Ok(())
}
