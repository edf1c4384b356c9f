//! The words and the sign in which a reader sees what is optimized.
//!
//! Results hold revenues. Whatever is made of one, such as a slope, a bound or the price, goes
//! through [`Objective`] on its way to a table or a plot.

use crate::check::Bounds;
use crate::study::{Answer, Sweep};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Objective {
    Revenue,
    Cost,
}

impl Objective {
    pub fn new(minimizes: bool) -> Self {
        if minimizes { Self::Cost } else { Self::Revenue }
    }

    pub fn of_answer(answer: &Answer) -> Self {
        Self::new(answer.cost.is_some())
    }

    pub fn of_sweep(sweep: &Sweep) -> Self {
        Self::new(sweep.minimizes)
    }

    /// The one of two wordings that fits.
    pub fn either<T>(self, for_revenue: T, for_cost: T) -> T {
        match self {
            Self::Revenue => for_revenue,
            Self::Cost => for_cost,
        }
    }

    /// A revenue, or a derivative of one, as it is shown. A cost of nothing is 0, not −0.
    pub fn signed(self, of_revenue: f64) -> f64 {
        self.either(of_revenue, 0.0 - of_revenue)
    }

    /// The lower and the upper bound as they are shown.
    pub fn ends(self, Bounds { lower, upper, .. }: Bounds) -> [f64; 2] {
        self.either([lower, upper], [upper, lower])
            .map(|end| self.signed(end))
    }

    pub fn name(self) -> &'static str {
        self.either("revenue", "cost")
    }

    #[cfg(feature = "plot")]
    pub fn heading(self) -> &'static str {
        self.either("Revenue", "Cost")
    }

    /// The function's letter in formulas.
    pub fn symbol(self) -> &'static str {
        self.either("M", "K")
    }

    /// The property that makes a local optimum global.
    pub fn shape(self) -> &'static str {
        self.either("concavity", "convexity")
    }

    /// What a curve is where it lacks that property.
    pub fn wrong_bend(self) -> &'static str {
        self.either("convex", "concave")
    }

    /// What a window does that is worse than another.
    pub fn does_worse(self) -> &'static str {
        self.either("earns less", "costs more")
    }
}
