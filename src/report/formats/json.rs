//! JSON: the result's own fields, under a version number.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::Serialize;

use crate::study::{Answer, StationAnswer};

/// The version of the JSON fields. Fields may be added under the same number, but not changed or
/// removed.
const SCHEMA: u32 = 1;

/// Rows that one task formats: about a hundred kilobytes.
const ROWS_PER_TASK: usize = 512;
/// Tasks that run while the text of the last ones is written.
const TASKS_PER_ROUND: usize = 8;
/// How an object ends whose last field is an empty array, and one whose array has rows.
const END_IF_EMPTY: &str = "[]\n}";
const END_AFTER_ROWS: &str = "\n  ]\n}";

#[derive(Serialize)]
struct Versioned<'a, T> {
    schema: u32,
    #[serde(flatten)]
    result: &'a T,
}

fn versioned<T>(result: &T) -> Versioned<'_, T> {
    Versioned {
        schema: SCHEMA,
        result,
    }
}

pub(super) fn write(out: &mut impl Write, result: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &versioned(result))?;
    writeln!(out)
}

/// The same text as [`write`] gives, but the stations are formatted in parallel.
pub(super) fn write_long_answer(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let text = serde_json::to_string_pretty(&versioned(&answer.without_stations()))?;
    let start = text
        .strip_suffix(END_IF_EMPTY)
        .ok_or_else(|| io::Error::other("the stations must be the last field"))?;
    write!(out, "{start}[")?;

    let mut ready = vec![Vec::new(); TASKS_PER_ROUND];
    let mut next = ready.clone();
    let rounds = answer.stations.chunks(ROWS_PER_TASK * TASKS_PER_ROUND);
    // One more round, with no rows, writes the last text.
    for (round, rows) in rounds.chain([&[][..]]).enumerate() {
        let mut formatted = Ok(());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| formatted = format_round(&mut next, rows, round == 0));
            ready.iter().try_for_each(|text| out.write_all(text))
        })?;
        formatted?;
        std::mem::swap(&mut ready, &mut next);
    }
    writeln!(out, "{END_AFTER_ROWS}")
}

fn format_round(
    texts: &mut [Vec<u8>],
    rows: &[StationAnswer],
    starts_array: bool,
) -> io::Result<()> {
    texts.iter_mut().for_each(Vec::clear);
    let tasks = texts.par_iter_mut().zip(rows.par_chunks(ROWS_PER_TASK));
    tasks.enumerate().try_for_each(|(task, (text, rows))| {
        for (k, row) in rows.iter().enumerate() {
            if !(starts_array && task == 0 && k == 0) {
                text.push(b',');
            }
            format_station(text, row)?;
        }
        Ok(())
    })
}

/// Escaping and indenting the same keys again for each station would take serde twice as long as all the rest.
fn format_station(text: &mut Vec<u8>, station: &StationAnswer) -> io::Result<()> {
    macro_rules! fields {
        ($($field:ident),*) => {
            let StationAnswer { name, $($field,)* types, at_jump: _ } = station;
            text.extend_from_slice(b"\n    {\n      \"name\": ");
            serde_json::to_writer(&mut *text, name)?;
            $(
                text.extend_from_slice(concat!(",\n      \"", stringify!($field), "\": ").as_bytes());
                serde_json::to_writer(&mut *text, $field)?;
            )*
            if !types.is_empty() {
                let indented = serde_json::to_string_pretty(types)?.replace('\n', "\n      ");
                write!(text, ",\n      \"types\": {indented}")?;
            }
        };
    }
    fields!(
        window, wavelength, slots, weight, revenue, cost, slope, regime
    );
    text.extend_from_slice(b"\n    }");
    Ok(())
}
