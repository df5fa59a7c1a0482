//! The `scorelab` command.

use std::io::{ErrorKind, Write, stderr};
use std::process::ExitCode;

use clap::Parser;

/// Reproducible simulation studies of proper scoring rules, and scoring of real forecasts.
#[derive(Parser)]
#[command(version, after_help = scorelab::EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: scorelab::Command,
}

fn main() -> ExitCode {
    match Arguments::try_parse() {
        Ok(arguments) => arguments.command.execute::<Arguments>(),
        // Help and the version come this way too, and clap's own exit ignores a failed write.
        Err(message) => match message.print() {
            Err(error) if !message.use_stderr() && error.kind() != ErrorKind::BrokenPipe => {
                let _ = writeln!(stderr(), "error: cannot write to standard output: {error}");
                ExitCode::FAILURE
            }
            _ => ExitCode::from(message.exit_code() as u8),
        },
    }
}
