//! Tighter enclosures of a box, for where the plain ones decide nothing.

use std::sync::Arc;

use super::curve::Curve;
use super::enclosure::{Enclosure, MAX_SHARPENED};
use crate::expr::{Form, Simplifier};
use crate::number::Interval;
use crate::tape::Tape;

impl Curve {
    /// The slope and the curvature, each in two simplified forms.
    fn simplified(&self) -> Option<&Tape> {
        let compile = || {
            let mut graph = self.graph.clone();
            let forms = [self.slope, self.curvature].map(|id| {
                [Form::Expanded, Form::Together].map(|form| {
                    Simplifier::exact(&mut graph, form)
                        .keeping_constants()
                        .simplify(id)
                })
            });
            Tape::new(&graph, forms.as_flattened())
        };
        self.proofs
            .simplified
            .get_or_init(|| (self.with_derivatives.len() <= MAX_SHARPENED).then(compile))
            .as_ref()
    }

    /// The curvature as simplified. Only for windows on which the curve is smooth, and it and its derivatives have
    /// values throughout.
    pub fn simplified_curvature(&self, parameters: &[Interval], windows: Interval) -> Interval {
        let compile = || {
            let mut graph = self.graph.clone();
            let simplifier = Simplifier::exact(&mut graph, Form::Together).keeping_constants();
            let curvature = simplifier.simplify(self.curvature);
            Tape::new(&graph, &[curvature])
        };
        if self.with_derivatives.len() > MAX_SHARPENED {
            return Interval::ENTIRE;
        }
        let [curvature] = self
            .proofs
            .simplified_curvature
            .get_or_init(compile)
            .run(windows, parameters);
        Interval::ENTIRE.narrowed(curvature)
    }

    /// Tightens `found` with simplified derivatives and mean-value forms, at several times the cost.
    pub fn sharpen(&self, parameters: &[Interval], windows: Interval, found: &mut Enclosure) {
        if !found.smooth
            && !self.knotted.is_empty()
            && let Some(values) = self.values_by_steps(parameters, windows)
        {
            found.value = found.value.narrowed(values);
        }
        if !self.switches.is_empty() && self.with_derivatives.len() <= MAX_SHARPENED {
            self.sharpen_by_branches(parameters, windows, found);
        }
        // Simplifying cancels factors, which is sound only where none of them is zero or infinite.
        let Some(simplified) = self
            .simplified()
            .filter(|_| !found.value.partial && !found.slope.partial)
        else {
            return;
        };
        let [
            slope_expanded,
            slope_together,
            curvature_expanded,
            curvature_together,
        ] = simplified.enclose(windows, parameters);
        found.slope = found
            .slope
            .narrowed(slope_expanded)
            .narrowed(slope_together);
        if found.curvature.partial {
            return;
        }
        found.curvature = found
            .curvature
            .narrowed(curvature_expanded)
            .narrowed(curvature_together);
        if found.smooth && windows.is_bounded() {
            self.sharpen_by_mean_values(parameters, windows, found);
        }
    }

    /// Encloses each derivative by its value in the middle and the range of the next derivative.
    fn sharpen_by_mean_values(
        &self,
        parameters: &[Interval],
        windows: Interval,
        found: &mut Enclosure,
    ) {
        let centre = windows.mid();
        let offset = windows - centre;
        let [value, slope, curvature]: [Interval; 3] =
            self.with_derivatives.enclose(centre.into(), parameters);
        if !found.curvature.has_sign() {
            let tape = self.proofs.third.get_or_init(|| {
                let mut graph = self.graph.clone();
                let third = graph.slope(self.curvature);
                Tape::new(&graph, &[third])
            });
            let [third]: [Interval; 1] = tape.enclose(windows, parameters);
            found.curvature = found.curvature.narrowed(curvature + third * offset);
        }
        found.slope = found.slope.narrowed(slope + found.curvature * offset);
        found.value = found.value.narrowed(value + found.slope * offset);
    }

    /// Encloses each branch that the box may take by itself.
    fn sharpen_by_branches(
        &self,
        parameters: &[Interval],
        windows: Interval,
        found: &mut Enclosure,
    ) {
        let margins = self.margins_on(parameters, windows);
        let on_branch = |branch: Arc<Self>| {
            let mut found = branch.enclose(parameters, windows);
            branch.sharpen(parameters, windows, &mut found);
            found.slope = found.slope.partial_if(found.value.partial);
            found.curvature = found.curvature.partial_if(found.value.partial);
            found
        };
        let either = |a: Enclosure, b: Enclosure| {
            Enclosure::of_smooth(
                a.value.hull(b.value),
                a.slope.hull(b.slope),
                a.curvature.hull(b.curvature),
            )
        };
        let each = self.branches(&margins).into_iter().flatten().map(on_branch);
        if let Some(any) = each.reduce(either) {
            found.value = found.value.narrowed(any.value);
            found.slope = found.slope.narrowed(any.slope);
            found.curvature = found.curvature.narrowed(any.curvature);
        }
    }
}
