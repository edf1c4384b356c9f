//! What ends a run with exit status 2.

/// Why the command stopped without a result.
pub enum Failure {
    Model(pollopt::Error),
    /// A message, and a hint if it is not empty.
    Usage(String, String),
    /// The warnings that `--strict` does not let pass.
    Strict(Vec<pollopt::Diagnostic>),
}

impl From<pollopt::Error> for Failure {
    fn from(error: pollopt::Error) -> Self {
        Self::Model(error)
    }
}
