//! The `pollopt` command: arguments, exit codes and progress. It uses only the library's public API.

mod arguments;
mod commands;
mod console;
mod output;
mod templates;

use std::process::ExitCode;

use clap::Parser;

use self::arguments::Arguments;
use self::console::Console;

/// Why the command stopped without a result.
enum Failure {
    Model(pollopt::Error),
    /// A message, and a hint if it is not empty.
    Usage(String, String),
    /// The warnings that `--strict` does not let pass.
    Strict(Vec<pollopt::Diagnostic>),
}

impl From<pollopt::Error> for Failure {
    fn from(error: pollopt::Error) -> Self {
        Self::Model(error)
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.general);
    match commands::run(arguments, &console) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(failure) => {
            console.fail(&failure);
            ExitCode::from(2)
        }
    }
}
