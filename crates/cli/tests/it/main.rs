//! The commands, as a user runs them.

mod check;
mod commands;
mod common;
mod long_runs;
#[cfg(unix)]
mod slurm;
