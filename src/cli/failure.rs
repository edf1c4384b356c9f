//! What ends a run with exit status 2.

/// Why the command stopped without a result.
pub enum Failure {
    Model(pollopt::Error),
    Usage {
        message: String,
        hint: Option<String>,
    },
    /// The warnings that `--strict` does not let pass.
    Strict(Vec<pollopt::Diagnostic>),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage {
            message: message.into(),
            hint: None,
        }
    }

    pub fn usage_with_hint(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::Usage {
            message: message.into(),
            hint: Some(hint.into()),
        }
    }
}

impl From<pollopt::Error> for Failure {
    fn from(error: pollopt::Error) -> Self {
        Self::Model(error)
    }
}
