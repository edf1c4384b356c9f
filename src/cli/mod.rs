//! The `pollopt` command: arguments, exit codes and progress. It uses only the library's public API, by the
//! crate's name.

mod arguments;
mod commands;
mod console;
mod failure;
mod output;
mod templates;

use std::ffi::OsString;

use clap::Parser;

use self::arguments::Arguments;
use self::commands::Outcome;
use self::console::Console;

const PASSED: u8 = 0;
const CHECK_FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs the `pollopt` command and returns its exit code. `arguments` start with the program's name. Needs the
/// `cli` feature.
///
/// This is for a program that is the command, as the Python package's is. Unlike the rest of the library it prints,
/// and it sets up rayon's global pool, which nothing may have used before.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(help_or_error) => {
            // There is nowhere left to report that the terminal is closed.
            let _ = help_or_error.print();
            return if help_or_error.use_stderr() {
                BAD_INPUT
            } else {
                PASSED
            };
        }
    };
    let console = Console::new(&arguments.general);
    match commands::run(arguments, &console) {
        Ok(Outcome::Passed) => PASSED,
        Ok(Outcome::CheckFailed) => CHECK_FAILED,
        Err(failure) => {
            console.fail(&failure);
            BAD_INPUT
        }
    }
}
