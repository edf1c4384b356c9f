//! Enclosures of a curve at one window, and just beside it.

use super::curve::Curve;
use super::enclosure::Enclosure;
use super::germ::Germ;
use super::intervals::Strict;
use super::steps::{inward, reach, short_step, step_past};
use crate::number::Interval;
use crate::tape::Tape;

/// A curve's value and slope at one window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    pub value: Interval,
    /// At a kink, it covers both sides.
    pub slope: Interval,
}

impl Curve {
    pub fn tangent<P: Copy + Into<Interval>>(&self, parameters: &[P], x: f64) -> Tangent {
        let [value, slope] = self.tangent_tape().enclose(x.into(), parameters);
        Tangent { value, slope }
    }

    /// The value and the slope.
    pub fn tangent_tape(&self) -> &Tape {
        let compile = || Tape::new(&self.graph, &[self.root, self.slope]);
        self.proofs.tangent.get_or_init(compile)
    }

    /// The value at `x`. At an end of `range`, the limit stands in for a missing value.
    pub fn enclose_at<P: Copy + Into<Interval>>(
        &self,
        parameters: &[P],
        x: f64,
        range: Interval,
    ) -> Interval {
        let [mut value] = self.value.enclose(x.into(), parameters);
        if value.is_noisy() && !value.partial {
            let twin = self
                .proofs
                .twin
                .get_or_init(|| Tape::new(&self.graph, &[self.twin]));
            let [rewritten] = twin.enclose(x.into(), parameters);
            value = value.narrowed(rewritten);
        }
        let side = inward(x, range).filter(|_| value.partial);
        match side.and_then(|side| self.limit(parameters, x, side.sign() * reach(range))) {
            // Rounding may only have cast doubt on a value that an `if` sets apart from the limit.
            Some(limit) if self.has_branches() && !self.is_undefined_at(parameters, x) => limit
                .hull(Interval {
                    partial: false,
                    ..value
                }),
            limit => limit.unwrap_or(value),
        }
    }

    /// Whether the formula surely has no value at `x`.
    pub fn is_undefined_at<P: Copy + Into<Interval>>(&self, parameters: &[P], x: f64) -> bool {
        self.value.run_with(
            Strict(x.into()),
            |k| Strict(parameters[k].into()),
            |output| output(0).0.is_empty(),
        )
    }

    /// The signs of the slope's jump at `x`, from the germs on its two sides.
    pub fn kink_at(&self, parameters: &[Interval], x: f64, range: Interval) -> Interval {
        let step = short_step(reach(range)).max(x.next_up() - x);
        let [left, right] = [x - step, x + step].map(|far| {
            self.enclose_beside(parameters, x, far)
                .map(|side| side.slope)
        });
        left.zip(right)
            .map_or(Interval::ENTIRE, |(left, right)| (right - left).signs())
    }

    /// The limit at `anchor`, from the side of `anchor + towards`.
    pub fn limit<P: Copy + Into<Interval>>(
        &self,
        parameters: &[P],
        anchor: f64,
        towards: f64,
    ) -> Option<Interval> {
        let window = Germ::window(anchor, short_step(towards.abs()).copysign(towards));
        self.value.run_with(
            window,
            |k| parameters[k].into().into(),
            |output| output(0).limit(),
        )
    }

    /// The curve between `anchor`, left out, and `far`, if it is defined and smooth there.
    pub fn enclose_beside(
        &self,
        parameters: &[Interval],
        anchor: f64,
        far: f64,
    ) -> Option<Enclosure> {
        let h = step_past(anchor, far);
        let [value, slope, curvature] = self
            .with_derivatives
            .run(Germ::window(anchor, h), parameters);
        value.0.as_ref()?;
        let mut slope = slope.without_false_poles(&value, 1).range();
        let mut curvature = curvature.without_false_poles(&value, 2).range();
        if slope.partial || curvature.partial {
            curvature = Interval::ENTIRE;
        }
        if slope.partial {
            slope = Interval::ENTIRE;
        }
        Some(Enclosure::of_smooth(value.range(), slope, curvature))
    }
}
