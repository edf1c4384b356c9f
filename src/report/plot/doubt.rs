//! How the points of a sweep that could not be certified are marked.

use super::figure::Color;
use crate::study::{Status, SweepPoint};

pub(super) const NOT_CERTIFIED: &str = "not certified";
/// No regime has this colour.
pub(super) const BLACK: Color = [0; 3];

/// Whether the point has windows, but the attempt to certify them failed.
pub(super) fn is_in_doubt(point: &SweepPoint) -> bool {
    point.is_valid() && point.status != Status::Certified && point.error.is_some()
}
