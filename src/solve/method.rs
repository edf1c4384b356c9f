//! The names by which the built-in solvers are asked for.

/// The built-in solvers. As a [`Solver`](crate::Solver), each runs alone, with no check of any kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The paper's procedure: admits stations one at a time. For concave models.
    Rank,
    /// Steps all windows and the price together. The fastest, for concave models.
    Price,
    /// An interior-point Newton method on the KKT conditions. For concave models.
    Newton,
    /// A linear program on tangents, or a mixed-integer one on chords if the model is not concave.
    Lp,
    /// Branch and bound with rigorous bounds, for any model.
    Global,
    /// A heuristic for several wavelengths: pools them, packs the stations, and solves each again.
    ThreeStep,
}
