//! The `pollopt` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    pollopt::run_command(std::env::args_os()).into()
}
