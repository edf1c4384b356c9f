//! The concavity of a frame's stations.

use crate::check::{Verdict, concavity};
use crate::problem::{Frame, Problem};
use crate::solve::Options;

pub(in crate::study) fn frame_verdict(
    problem: &Problem,
    frame: &Frame,
    options: &Options,
) -> Verdict {
    if frame.has_values_between_slots {
        concavity(problem, options.check_settings).finding.verdict
    } else {
        Verdict::Unchecked
    }
}
