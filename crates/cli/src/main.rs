//! The `scorelab` command.

fn main() -> std::process::ExitCode {
    scorelab::main(std::env::args_os(), Vec::new()).into()
}
