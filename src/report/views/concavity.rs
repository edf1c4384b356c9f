//! What several views say about concavity.

use crate::check::{Proof, Verdict};
use crate::number::{brief, significant};
use crate::report::sheet::{Tone, word};
use crate::study::StationCheck;

pub(super) fn verdict_tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Proved => Tone::Good,
        Verdict::Sampled => Tone::Doubtful,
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
    (6..17)
        .map(texts)
        .find(|texts| texts.windows(2).all(|pair| pair[0] != pair[1]))
        .unwrap_or_else(|| texts(17))
}

fn is_point([a, b]: [f64; 2]) -> bool {
    b - a <= 1e-8 * b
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
) -> String {
    let detail = match culprit {
        None => format!(
            "by {}",
            proofs
                .iter()
                .map(|&proof| proof_phrase(proof))
                .collect::<Vec<_>>()
                .join(" and ")
        ),
        Some(StationCheck {
            name,
            witness: Some(witness),
            convex,
            ..
        }) => {
            let [a, b, c] = distinct(*witness);
            let bends = match convex[..] {
                [] => "bends the wrong way".into(),
                [[a, b], ..] if is_point([a, b]) => {
                    format!("has a jump or an upward kink at V = {}", brief(a))
                }
                _ => format!("is convex on {}", ranges_phrase(convex, 2)),
            };
            format!("station {name} {bends}; V = {b} earns less than the chord from {a} to {c}")
        }
        Some(StationCheck { name, open, .. }) => {
            format!(
                "no violation found, but station {name} has no proof on {}",
                ranges_phrase(open, 3)
            )
        }
    };
    format!("{}: {detail}", word(verdict))
}
