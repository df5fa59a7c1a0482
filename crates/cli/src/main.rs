//! The `scorelab` command.

use clap::Parser;

/// Reproducible simulation studies of proper scoring rules, and scoring of real forecasts.
#[derive(Parser)]
#[command(version, after_help = scorelab::EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: scorelab::Command,
}

fn main() -> std::process::ExitCode {
    Arguments::parse().command.execute::<Arguments>()
}
