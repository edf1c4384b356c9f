//! The variables of some pieces.

use nalgebra::DVector;

use crate::number::kernel;
use crate::problem::Problem;
use crate::solve::shared::pieces::Pieces;

/// A step goes at most this share of the way to a bound.
pub(super) const TO_BOUNDARY: f64 = 0.995;

pub(super) type Vector = DVector<f64>;

/// The variables of some pieces.
pub(super) struct Block {
    pub pieces: Pieces,
    /// The distances to the lower and the upper bounds, kept apart so that each can be tiny.
    pub room: [Vector; 2],
    /// The multipliers of those bounds.
    pub duals: [Vector; 2],
    /// The slopes; in the middle of a step, those of the barrier function.
    pub gradient: Vector,
    /// The curvatures; in the middle of a step, the inverse of the KKT matrix's diagonal.
    pub diagonal: Vector,
    pub step: Vector,
    /// The revenue of the pieces, and the same without signs.
    pub earned: [f64; 2],
}

impl Block {
    pub fn new(pieces: Pieces) -> Self {
        let zeros = || Vector::zeros(pieces.len());
        let (room, duals) = ([zeros(), zeros()], [zeros(), zeros()]);
        Self {
            room,
            duals,
            gradient: zeros(),
            diagonal: zeros(),
            step: zeros(),
            earned: [0.0; 2],
            pieces,
        }
    }

    pub fn widths(&self) -> impl Iterator<Item = f64> {
        self.pieces
            .lo
            .iter()
            .zip(&self.pieces.hi)
            .map(|(lo, hi)| hi - lo)
    }

    pub fn window(&self, k: usize, shift: f64) -> f64 {
        let (down, up) = (self.room[0][k] + shift, self.room[1][k] - shift);
        if down <= up {
            self.pieces.lo[k] + down
        } else {
            self.pieces.hi[k] - up
        }
    }

    /// Evaluates the pieces a share `length` along the step. Returns the change in the barrier's logarithms.
    pub fn evaluate(&mut self, problem: &Problem, length: f64) -> f64 {
        let at = |k| self.pieces.inside(k, self.window(k, length * self.step[k]));
        let windows: Vec<f64> = (0..self.pieces.len()).map(at).collect();
        let mut values = Vector::zeros(windows.len());
        let outputs =
            [&mut values, &mut self.gradient, &mut self.diagonal].map(Vector::as_mut_slice);
        problem.batch(&self.pieces.station, &windows, outputs);
        for (k, &x) in windows.iter().enumerate() {
            if !(values[k] + self.gradient[k]).is_finite() {
                (values[k], self.gradient[k], self.diagonal[k]) =
                    self.pieces.by_limits(problem, k, x);
            }
        }
        self.earned = [
            crate::number::sum(values.iter().copied()),
            values.lp_norm(1),
        ];
        let ratio = |step: f64, down: f64, up: f64| {
            if step == 0.0 {
                1.0
            } else {
                (1.0 + length * step / down) * (1.0 - length * step / up)
            }
        };
        // Each ratio is far from overflow, so eight can share one logarithm.
        let ratios = self.step.zip_zip_map(&self.room[0], &self.room[1], ratio);
        ratios
            .as_slice()
            .chunks(8)
            .map(|ratios| kernel::ln(ratios.iter().product()))
            .sum()
    }

    /// Eliminates the bounds' multipliers from the KKT system, for barrier weight `mu`.
    pub fn condense(&mut self, mu: f64) {
        for k in 0..self.pieces.len() {
            let (down, up) = (1.0 / self.room[0][k], 1.0 / self.room[1][k]);
            let pivot =
                (-self.diagonal[k]).max(0.0) + self.duals[0][k] * down + self.duals[1][k] * up;
            let pull = self.gradient[k] + mu * (down - up);
            // Without this floor, rounding in the slope of a straight piece would move it across its range.
            let pivot = pivot.max(1e-8 * pull.abs() * down.max(up));
            let usable = pull.is_finite() && pivot > 0.0;
            (self.gradient[k], self.diagonal[k]) = if usable {
                (pull, 1.0 / pivot)
            } else {
                (0.0, 0.0)
            };
        }
    }

    /// Sets the step for a budget multiplier. Each piece stops short of its own bounds, so that one
    /// piece near a bound does not shorten the step of a million others.
    /// Returns its sum, the fall of that per unit of multiplier, its size, and the ascent along it.
    pub fn aim(&mut self, price: f64) -> [f64; 4] {
        let mut give = 0.0;
        let rooms = self.room[0].as_slice().iter().zip(self.room[1].as_slice());
        let system = self
            .gradient
            .as_slice()
            .iter()
            .zip(self.diagonal.as_slice());
        for ((step, (down, up)), (pull, inverse)) in
            self.step.as_mut_slice().iter_mut().zip(rooms).zip(system)
        {
            let newton = (pull - price) * inverse;
            *step = newton.max(-TO_BOUNDARY * down).min(TO_BOUNDARY * up);
            give += if *step == newton { *inverse } else { 0.0 };
        }
        let sum = self.step.sum();
        [
            sum,
            give,
            self.step.lp_norm(1),
            self.step
                .zip_fold(&self.gradient, 0.0, |ascent, step, pull| {
                    ascent + step * (pull - price)
                }),
        ]
    }

    /// Adds `amount` times their give to the pieces that their bounds do not hold back.
    pub fn correct(&mut self, amount: f64) -> [f64; 0] {
        for (k, step) in self.step.iter_mut().enumerate() {
            let (least, most) = (
                -TO_BOUNDARY * self.room[0][k],
                TO_BOUNDARY * self.room[1][k],
            );
            if least < *step && *step < most && amount.is_finite() {
                *step = (*step + amount * self.diagonal[k]).clamp(least, most);
            }
        }
        []
    }

    /// Takes the step, and returns the sum of each room times its multiplier.
    pub fn accept(&mut self, length: f64, mu: f64) -> f64 {
        let mut measure = 0.0;
        for ((room, duals), sign) in self
            .room
            .iter_mut()
            .zip(&mut self.duals)
            .zip([length, -length])
        {
            duals.zip_zip_apply(&*room, &self.step, |dual, room, step| {
                let central = mu / (room + sign * step);
                *dual = if room > 0.0 {
                    ((mu - *dual * sign * step) / room)
                        .max(1e-3 * central)
                        .min(1e6 * central)
                } else {
                    0.0
                };
            });
            room.axpy(sign, &self.step, 1.0);
            measure += duals.dot(room);
        }
        measure
    }

    /// The window of piece `k`, put exactly on a bound if the barrier is all that holds it off.
    pub fn final_window(&self, k: usize, typical: f64) -> f64 {
        let held = |side: usize| {
            self.room[side][k] <= 1e-7 * typical
                && self.duals[side][k] > 1e3 * self.room[side][k] * self.diagonal[k].abs()
        };
        let nearer = usize::from(self.room[1][k] < self.room[0][k]);
        if held(nearer) {
            [self.pieces.lo[k], self.pieces.hi[k]][nearer]
        } else {
            self.window(k, 0.0)
        }
    }
}
