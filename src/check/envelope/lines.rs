//! The lines that are known to lie above a revenue on a box of windows.

use super::arrivals::ArrivalBound;
use crate::enclose::{Curve, Enclosure, Line, Restriction, Tangent};
use crate::number::Interval;
use crate::problem::StationView;

/// Finds lines above one station's revenue.
pub(super) struct Overestimator<'a> {
    pub station: StationView<'a>,
    pub revenue: Restriction<'a>,
    /// Holds the revenue throughout the range.
    pub values: Interval,
    /// The revenue and its first two derivatives have values throughout the range, and it has no break.
    pub is_smooth: bool,
    arrivals: Option<ArrivalBound<'a>>,
}

impl<'a> Overestimator<'a> {
    pub fn new(station: &StationView<'a>) -> Self {
        let revenue = station.restrict(&station.curves.revenue);
        let curve = revenue.curve;
        let surroundings = Curve::surroundings(station.range);
        let whole: [Interval; 3] = curve
            .with_derivatives
            .run(surroundings, &revenue.parameters);
        Self {
            station: station.clone(),
            values: whole[0],
            is_smooth: curve.is_smooth() && whole.iter().all(|part| !part.partial),
            revenue,
            arrivals: ArrivalBound::new(station),
        }
    }

    /// A line above the revenue on `windows`, and above what is earned as typed on any jump there.
    pub fn line(&self, windows: Interval) -> Line {
        self.line_by_shape(windows, windows.mid())
            .unwrap_or_else(|| self.line_of_any_shape(windows))
    }

    /// For a smooth revenue: the tangent at `touch` if it is concave on `windows`, or the chord if it is convex.
    /// No line is lower there, and these take far less work than the others.
    pub fn line_by_shape(&self, windows: Interval, touch: f64) -> Option<Line> {
        if !self.is_smooth || windows.is_point() {
            return None;
        }
        let Restriction {
            curve, parameters, ..
        } = &self.revenue;
        let curvature = curve.simplified_curvature(parameters, windows);
        if curvature.lo >= 0.0 {
            let [left, right] = [windows.lo, windows.hi].map(|window| self.revenue.value(window));
            return (left.is_regular() && right.is_regular()).then_some(Line {
                left: left.hi,
                right: right.hi,
            });
        }
        let Tangent { value, slope } =
            (curvature.hi <= 0.0).then(|| curve.tangent(parameters, touch))?;
        let height = |window| (value + slope * (Interval::point(window) - touch)).hi;
        (value.is_regular() && slope.is_regular()).then(|| Line::chord(windows, height))
    }

    pub fn line_of_any_shape(&self, windows: Interval) -> Line {
        let Some((zone, own)) = self.station.unattained_in(windows) else {
            return self.lowest_line(windows);
        };
        if !(zone.holds(windows.lo) && zone.holds(windows.hi)) {
            let Line { left, right } = self.lowest_line(windows);
            return Line {
                left: left.max(own.hi),
                right: right.max(own.hi),
            };
        }
        // Between the edges, rounding can pass tests that exclude each other. That counts as the jump itself.
        let edges = [zone.left, zone.right]
            .into_iter()
            .filter(|&edge| windows.contains(edge));
        let at_edges = edges.map(|edge| self.lowest_line(edge.into()).left);
        Line::level(at_edges.fold(own.hi, f64::max))
    }

    /// The lowest of the lines that are known to hold on `windows`.
    fn lowest_line(&self, windows: Interval) -> Line {
        if windows.is_point() {
            let value = self.revenue.value(windows.lo);
            return if value.partial {
                Line::UNBOUNDED
            } else {
                Line::level(value.hi)
            };
        }
        let best = Line::lowest(self.lines_from_formula(windows));
        match &self.arrivals {
            // It costs two more enclosures, and gains nothing where the formula's own lines are close.
            Some(arrivals) if best.left.max(best.right) > arrivals.everything() => {
                Line::lowest([best, arrivals.ceiling(windows)])
            }
            _ => best,
        }
    }

    fn lines_from_formula(&self, windows: Interval) -> Vec<Line> {
        let parameters = &self.revenue.parameters;
        let mut curve = self.revenue.curve;
        let mut found = curve.enclose(parameters, windows);
        let mut lines = vec![Line::level(found.value.hi)];

        let may_jump = !found.smooth && !found.is_continuous();
        let only_branch = may_jump
            .then(|| curve.only_branch(parameters, windows))
            .flatten();
        if let Some(branch) = &only_branch {
            curve = branch;
            found = curve.enclose(parameters, windows);
        }
        if !found.curvature.has_sign() || !found.is_continuous() {
            curve.sharpen(parameters, windows, &mut found);
        }
        lines.push(Line::level(found.value.hi));

        if found.is_continuous() {
            lines.extend(self.taylor_lines(curve, windows, &found));
        }
        if let Some(expansion) = self.revenue.expansion(windows) {
            lines.extend(expansion.ceiling);
            lines.push(Line::level(expansion.values.hi));
        }
        if !found.is_continuous() && curve.switches.len() > 1 {
            lines.extend(self.line_within_break(windows));
        }
        lines
    }

    /// Lines from the slope and curvature of a continuous curve. Each is the chord of a convex bound.
    fn taylor_lines(&self, curve: &Curve, windows: Interval, found: &Enclosure) -> Vec<Line> {
        let centre = windows.mid();
        let Tangent { value, slope } = curve.tangent(&self.revenue.parameters, centre);
        let offset = |window: f64| Interval::point(window) - centre;
        let up_to = |most: f64| Interval::new(0.0, most.max(0.0));

        let mean_value_form = |window| (value + found.slope * offset(window)).hi;
        let mut lines = vec![Line::chord(windows, mean_value_form)];
        if !found.has_tame_slope() || found.curvature.is_empty() {
            return lines;
        }
        // With no upward kink, the curve is below its second-order Taylor form.
        if found.kinks.hi <= 0.0 && slope.is_regular() {
            lines.push(Line::chord(windows, |window| {
                let bend = up_to(found.curvature.hi) * offset(window).powi(2) * 0.5;
                (value + slope * offset(window) + bend).hi
            }));
        }
        // With no downward kink, it is at most |curvature|·width²/8 above its chord.
        if found.kinks.lo >= 0.0 {
            let width = offset(windows.hi) - offset(windows.lo);
            let bulge = up_to(-found.curvature.lo) * width.powi(2) * 0.125;
            lines.push(Line::chord(windows, |window| {
                (self.revenue.value(window) + bulge).hi
            }));
        }
        lines
    }

    /// For a box within one break, where several tests may flip together.
    fn line_within_break(&self, windows: Interval) -> Option<Line> {
        let zone = self
            .station
            .break_at(windows.lo)
            .filter(|zone| zone.holds(windows.hi))?;
        Some(Line::level(self.revenue.values_in(zone, windows).hi))
    }
}
