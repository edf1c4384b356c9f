//! The `pollopt` command: arguments, exit codes and progress. It uses only the library's public
//! API.

mod arguments;
mod commands;
mod console;
mod failure;
mod output;
mod templates;

use std::process::ExitCode;

use clap::Parser;

use self::arguments::Arguments;
use self::commands::Outcome;
use self::console::Console;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.general);
    match commands::run(arguments, &console) {
        Ok(Outcome::Passed) => ExitCode::SUCCESS,
        Ok(Outcome::CheckFailed) => ExitCode::from(1),
        Err(failure) => {
            console.fail(&failure);
            ExitCode::from(2)
        }
    }
}
