//! What several views say about concavity.

use crate::check::{Proof, Verdict};
use crate::number::{brief, significant};
use crate::report::objective::Objective;
use crate::report::sheet::{Digits, Tone, word};
use crate::study::StationCheck;

/// A range this narrow, relative to where it lies, is a jump or a kink and is printed as a point.
const POINT_WIDTH: f64 = 1e-8;
/// Windows are printed with this many digits, or more if they would look alike.
const WINDOW_DIGITS: usize = 6;
/// So many ranges fit in a cell, or in a sentence that also gives a witness.
pub(super) const FEW_RANGES: usize = 2;
/// So many fit in a sentence of their own.
const SENTENCE_RANGES: usize = 3;

pub(super) fn verdict_tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Proved => Tone::Good,
        Verdict::Sampled | Verdict::Unchecked => Tone::Doubtful,
        Verdict::Violated => Tone::Bad,
    }
}

pub(super) fn proof_phrase(proof: Proof) -> &'static str {
    match proof {
        Proof::Composition => "composition rules",
        Proof::Theorem => "the paper's theorem",
        Proof::Subdivision => "interval subdivision",
    }
}

/// The windows with enough digits to tell them apart.
pub(super) fn distinct<const N: usize>(windows: [f64; N]) -> [String; N] {
    let texts = |digits| windows.map(|x| significant(x, digits));
    (WINDOW_DIGITS..Digits::ALL.0)
        .map(texts)
        .find(|texts| texts.windows(2).all(|pair| pair[0] != pair[1]))
        .unwrap_or_else(|| texts(Digits::ALL.0))
}

fn is_point([a, b]: [f64; 2]) -> bool {
    b - a <= POINT_WIDTH * b
}

pub(super) fn ranges_phrase(ranges: &[[f64; 2]], most: usize) -> String {
    let range = |&[a, b]: &[f64; 2]| {
        if is_point([a, b]) {
            format!("[{}]", brief(a))
        } else {
            format!("[{}]", distinct([a, b]).join(", "))
        }
    };
    let more = if ranges.len() > most {
        format!(" and {} more", ranges.len() - most)
    } else {
        String::new()
    };
    ranges
        .iter()
        .take(most)
        .map(range)
        .collect::<Vec<_>>()
        .join(", ")
        + &more
}

pub(super) fn concavity_sentence(
    verdict: Verdict,
    proofs: &[Proof],
    culprit: Option<&StationCheck>,
    objective: Objective,
) -> String {
    let details = match culprit {
        None => {
            let proofs: Vec<&str> = proofs.iter().copied().map(proof_phrase).collect();
            format!("by {}", proofs.join(" and "))
        }
        Some(station) => culprit_phrase(station, objective),
    };
    format!("{}: {details}", word(verdict))
}

fn culprit_phrase(station: &StationCheck, objective: Objective) -> String {
    let name = &station.name;
    let Some(witness) = station.witness else {
        let open = ranges_phrase(&station.open, SENTENCE_RANGES);
        return format!("no violation found, but station {name} has no proof on {open}");
    };
    let bends = match station.convex[..] {
        [] => "bends the wrong way".into(),
        [first @ [at, _], ..] if is_point(first) => {
            let kink = objective.either("an upward", "a downward");
            format!("has a jump or {kink} kink at V = {}", brief(at))
        }
        _ => format!(
            "is {} on {}",
            objective.wrong_bend(),
            ranges_phrase(&station.convex, FEW_RANGES)
        ),
    };
    let [left, middle, right] = distinct(witness);
    let does_worse = objective.does_worse();
    format!(
        "station {name} {bends}; V = {middle} {does_worse} than the chord from {left} to {right}"
    )
}
