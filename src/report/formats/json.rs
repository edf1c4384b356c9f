//! JSON: the result's own fields, under a version number.

use std::io::{self, Write};

use serde::Serialize;

/// The version of the JSON fields. Fields may be added under the same number, but not changed or
/// removed.
const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    schema: u32,
    #[serde(flatten)]
    result: &'a T,
}

pub(super) fn write(out: &mut impl Write, result: &impl Serialize) -> io::Result<()> {
    let versioned = Versioned {
        schema: SCHEMA,
        result,
    };
    serde_json::to_writer_pretty(&mut *out, &versioned)?;
    writeln!(out)
}
