//! The stated limits. Input past one of them is refused quickly, by name.

/// Bytes in a model file.
pub const MODEL_BYTES: usize = 16 << 20;
/// Bytes in a station table.
pub const TABLE_BYTES: usize = 256 << 20;
/// Columns in a station table.
pub const COLUMNS: usize = 1_000;
/// Brackets, signs and powers nested in one formula.
pub const NESTING: usize = 200;
/// Distinct operations in a formula, with its definitions written out.
pub const FORMULA_SIZE: usize = 20_000;
/// Values that the index of one `sum` can take.
pub const SUM_TERMS: usize = 1_000;
pub const INTERP_POINTS: usize = 10_000;
/// Points of `interp` and steps of `floor` within the stations' ranges, over all stations.
pub const KNOTS: usize = 20_000_000;
/// Definitions that one station sees.
pub const DEFINITIONS: usize = 10_000;
/// Operations in all the distinct formulas of a model together.
pub const MODEL_SIZE: usize = 500_000;
/// Symbols in the formulas that `derive` prints.
pub const DERIVED_SIZE: usize = 200_000;
pub const DERIVED_FAMILIES: usize = 1_000;
pub const STATIONS: usize = 10_000_000;
pub const SAMPLES: usize = 10_000_000;
pub const SWEEP_POINTS: usize = 1_000_000;
/// Points times stations in a sweep, and parameters times stations in a sensitivity study.
pub const RESULT_CELLS: usize = 20_000_000;
/// Points times stations in tabulated curves.
pub const CURVE_POINTS: usize = 2_000_000;
/// Cycles times packet types in a simulation.
pub const SIMULATED_CYCLES: u64 = 2_000_000_000;
/// Cycles times the packets that arrive or wait in one, where a simulation follows each packet.
pub const SIMULATED_PACKETS: u64 = 5_000_000_000;
/// RANK re-solves after every admission, so its time grows with the square of this.
pub const RANK_STATIONS: usize = 10_000;
pub const LP_STATIONS: usize = 2_000;
pub const MILP_STATIONS: usize = 15;
/// Branch and bound keeps some hundred bounding lines for each station.
pub const GLOBAL_STATIONS: usize = 100_000;
pub const WAVELENGTHS: usize = 100_000;
/// Slots in the cycle, or in a window. With more, a slot would drown in the rounding of the cycle.
pub const SLOTS: f64 = 1e12;
/// Whole slots in all stations' ranges, where a formula has no values between them.
pub const TABULATED_SLOTS: usize = 5_000_000;
/// Packets that wait in one station's Markov chain. A dense solve grows with the cube of this.
pub const QUEUE: usize = 2_000;
/// Mean arrivals in a cycle, at a station that has such a chain.
pub const QUEUE_ARRIVALS: f64 = 20_000.0;
