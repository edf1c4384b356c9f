//! What the result of each study looks like, in no particular format.

mod answer;
mod assignment;
mod certify;
mod check;
mod compare;
mod concavity;
mod curve;
mod derive;
mod frame;
mod paper_model;
mod schedule;
mod sensitivity;
mod simulate;
mod status;
mod sweep;
mod trace;
mod verify;

use std::io::{self, Write};

use super::formats::{self, Style};
use super::interface::{Report, sealed};
use super::sheet::Tabulate;
use crate::error::Diagnostic;
use crate::study::{
    Answer, Certificate, Check, Comparison, CurveTable, Derivation, Schedule, Sensitivity,
    Simulation, Sweep, Verification,
};

/// Makes a [`Report`] of each result that has a view.
macro_rules! reports {
    ($($result:ty),*) => {$(
        impl sealed::Sealed for $result {}

        impl Report for $result {
            fn passed(&self) -> bool {
                self.holds()
            }

            fn warnings(&self) -> &[Diagnostic] {
                &self.warnings
            }

            fn write(&self, out: &mut dyn Write, style: Style) -> io::Result<()> {
                formats::write(self, out, style)
            }
        }
    )*};
}

reports!(
    Answer,
    Certificate,
    Check,
    Comparison,
    CurveTable,
    Derivation,
    Schedule,
    Sensitivity,
    Simulation,
    Sweep,
    Verification
);
