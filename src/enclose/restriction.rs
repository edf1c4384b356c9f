//! What a proof works on: a curve restricted to given parameters and a range of windows.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::boxes::Boxes;
use super::breaks::Break;
use super::curve::Curve;
use super::enclosure::Derivative;
use super::expansion::Expansion;
use super::singularity::Singularity;
use crate::expr::Node;
use crate::number::Interval;

/// A box is expanded about a singularity that is within this many of its widths,
const NEAR_IN_WIDTHS: f64 = 16.0;
/// or within this share of the range.
const NEAR_IN_RANGE: f64 = 0.01;

/// One station's curve, or with wider parameters that of a whole family.
pub(crate) struct Restriction<'a> {
    pub curve: &'a Curve,
    pub parameters: SmallVec<[Interval; 8]>,
    pub range: Interval,
    singularities: OnceLock<Vec<Singularity>>,
}

impl<'a> Restriction<'a> {
    pub fn new<P: Copy + Into<Interval>>(
        curve: &'a Curve,
        parameters: &[P],
        range: Interval,
    ) -> Self {
        let parameters = parameters.iter().map(|&value| value.into()).collect();
        Self {
            curve,
            parameters,
            range,
            singularities: OnceLock::new(),
        }
    }

    /// The parameters as floats, if this is one station.
    pub fn floats(&self) -> Option<SmallVec<[f64; 8]>> {
        self.parameters
            .iter()
            .map(|value| value.is_point().then_some(value.lo))
            .collect()
    }

    /// Whether `prove` holds for the whole box of parameters, or for each part of it after at most `halvings`.
    /// A narrower box overestimates less, and so one proof can still serve many stations.
    pub fn holds_in_parts(&self, halvings: u32, prove: &impl Fn(&Self) -> bool) -> bool {
        if prove(self) {
            return true;
        }
        let Some(widest) = self.widest_parameter().filter(|_| halvings > 0) else {
            return false;
        };
        let whole = self.parameters[widest];
        let middle = match whole.lo > 0.0 {
            true => (whole.lo.sqrt() * whole.hi.sqrt()).clamp(whole.lo, whole.hi),
            false => whole.mid(),
        };
        let halves = [
            Interval::new(whole.lo, middle),
            Interval::new(middle, whole.hi),
        ];
        halves.into_iter().all(|half| {
            let mut part = Self::new(self.curve, &self.parameters, self.range);
            part.parameters[widest] = half;
            part.holds_in_parts(halvings - 1, prove)
        })
    }

    /// Of the parameters that the curve uses and that vary, the one that does most for its size.
    fn widest_parameter(&self) -> Option<usize> {
        let used = self
            .curve
            .value
            .inputs
            .iter()
            .filter_map(|leaf| match *leaf {
                Node::Name(k) => Some(k as usize),
                _ => None,
            });
        let spread = |&k: &usize| self.parameters[k].width() / self.parameters[k].abs().hi;
        used.filter(|k| spread(k) > 0.0)
            .max_by(|a, b| spread(a).total_cmp(&spread(b)))
    }

    pub fn breaks(&self) -> SmallVec<[Break; 4]> {
        let floats = self.floats().filter(|_| !self.curve.is_smooth());
        floats
            .map(|parameters| self.curve.breaks(&parameters, self.range))
            .unwrap_or_default()
    }

    pub fn singularities(&self) -> &[Singularity] {
        let find = || {
            self.curve
                .singularities(&self.parameters, self.floats().as_deref(), self.range)
        };
        self.singularities.get_or_init(find)
    }

    /// The curve on `windows` by its expansion about a singularity, if one is near.
    pub fn expansion(&self, windows: Interval) -> Option<Expansion> {
        let distance =
            |centre: &&Singularity| (centre.zone.lo - windows.hi).max(windows.lo - centre.zone.hi);
        let nearest = self
            .singularities()
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let near = (NEAR_IN_WIDTHS * windows.width()).max(NEAR_IN_RANGE * self.range.width());
        (distance(&nearest) <= near).then(|| {
            self.curve
                .expand(&self.parameters, *nearest, windows, self.range)
        })
    }

    /// Encloses the values on `windows` within a break. Plain intervals let each `if` there choose for itself,
    /// and so add up branches that are never taken together.
    pub fn values_in(&self, zone: Break, windows: Interval) -> Interval {
        let centres = self
            .floats()
            .map(|floats| self.curve.centres_in(&floats, zone));
        let expansions = centres.into_iter().flatten().map(|centre| {
            self.curve
                .expand(&self.parameters, centre, windows, self.range)
        });
        expansions.fold(Interval::ENTIRE, |values, near| {
            values.narrowed(near.values)
        })
    }

    /// Encloses the value at one window, or the limit that stands in for it.
    pub fn value(&self, x: f64) -> Interval {
        let plain = self.curve.enclose_at(&self.parameters, x, self.range);
        let is_settled_end = !plain.partial && (x == self.range.lo || x == self.range.hi);
        if !plain.is_noisy() || is_settled_end {
            return plain;
        }
        match self.expansion(x.into()).filter(|near| !near.values.partial) {
            Some(near) if plain.partial => near.values,
            Some(near) => plain.narrowed(near.values),
            None => plain,
        }
    }

    /// Encloses the values on a box, with more work only until the enclosure is `good`.
    pub fn values(&self, windows: Interval, good: impl Fn(Interval) -> bool) -> Interval {
        if windows.is_point() {
            return self.value(windows.lo);
        }
        let [mut values] = self.curve.value.enclose(windows, &self.parameters);
        if !good(values)
            && let Some(near) = self.expansion(windows)
        {
            values = values.meet(near.values);
        }
        if good(values) || values.partial {
            return values;
        }
        let mut found = self.curve.enclose(&self.parameters, windows);
        if !found.signs(Derivative::Slope).has_sign() {
            self.curve.sharpen(&self.parameters, windows, &mut found);
        }
        values = values.narrowed(found.value);
        let trend = found.signs(Derivative::Slope);
        if trend.has_sign() {
            let [first, last] = [windows.lo, windows.hi].map(|x| self.value(x));
            let (least, most) = if trend.lo >= 0.0 {
                (first, last)
            } else {
                (last, first)
            };
            values = values.narrowed(
                Interval::new(least.lo, most.hi).partial_if(first.partial || last.partial),
            );
        }
        values
    }

    /// The range, cut at and around every break and singularity.
    pub fn boxes(&self) -> Boxes {
        let breaks = self.breaks();
        let zones = self.singularities().iter().map(|centre| centre.zone);
        let mut cuts = vec![self.range.lo, self.range.hi];
        cuts.extend(breaks.iter().flat_map(|b| [b.left, b.at, b.right]));
        cuts.extend(
            zones
                .flat_map(|zone| [zone.lo, zone.hi])
                .filter(|&x| self.range.contains(x)),
        );
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        Boxes::new(self.range, &cuts, &breaks)
    }
}
