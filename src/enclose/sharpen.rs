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
                [Form::Expanded, Form::Together]
                    .map(|form| Simplifier::exact(&mut graph, form).simplify(id))
            });
            Tape::new(&graph, forms.as_flattened())
        };
        self.proofs
            .simplified
            .get_or_init(|| (self.with_derivatives.len() <= MAX_SHARPENED).then(compile))
            .as_ref()
    }

    /// Tightens `found` with simplified derivatives and mean-value forms, at several times the cost.
    pub fn sharpen(&self, parameters: &[Interval], windows: Interval, found: &mut Enclosure) {
        if !self.is_smooth() && self.with_derivatives.len() <= MAX_SHARPENED {
            self.sharpen_by_branches(parameters, windows, found);
        }
        // Simplifying cancels factors, which is sound only where none of them is zero or infinite.
        let Some(simplified) = self
            .simplified()
            .filter(|_| !found.value.partial && !found.slope.partial)
        else {
            return;
        };
        let forms: [Interval; 4] = simplified.enclose(windows, parameters);
        found.slope = found.slope.narrowed(forms[0]).narrowed(forms[1]);
        if found.curvature.partial {
            return;
        }
        found.curvature = found.curvature.narrowed(forms[2]).narrowed(forms[3]);
        if !found.smooth || !windows.is_bounded() {
            return;
        }
        let (centre, offset) = (windows.mid(), windows - windows.mid());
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

    fn sharpen_by_branches(
        &self,
        parameters: &[Interval],
        windows: Interval,
        found: &mut Enclosure,
    ) {
        let margins = |output: &dyn Fn(usize) -> Interval| {
            (0..self.switches.len())
                .map(|k| output(4 + 4 * k))
                .collect()
        };
        let margins: Vec<Interval> = self.boxed().run_with(windows, |k| parameters[k], margins);
        let on_branch = |branch: Arc<Self>| {
            let mut found = branch.enclose(parameters, windows);
            branch.sharpen(parameters, windows, &mut found);
            [found.value, found.slope, found.curvature]
                .map(|part| part.partial_if(found.value.partial))
        };
        let each = self.branches(&margins).into_iter().flatten().map(on_branch);
        if let Some([value, slope, curvature]) =
            each.reduce(|a, b| [0, 1, 2].map(|k| a[k].hull(b[k])))
        {
            found.value = found.value.narrowed(value);
            found.slope = found.slope.narrowed(slope);
            found.curvature = found.curvature.narrowed(curvature);
        }
    }
}
