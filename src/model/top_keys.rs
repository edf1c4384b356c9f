//! The keys at the top of a model that say what is optimized, and how the budget is spent.

use std::sync::Arc;

use super::station::{Definition, Span, Value};
use crate::error::{Error, Result};

/// One of those keys. A station may have a definition of its own with the same name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TopKey {
    Minimize,
    Idle,
    Weight,
}

impl TopKey {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "minimize" => Some(Self::Minimize),
            "idle" => Some(Self::Idle),
            "weight" => Some(Self::Weight),
            _ => None,
        }
    }

    /// For whoever gave a station this name, and may have meant the key.
    pub fn hint(self) -> String {
        let (purpose, spelling) = match self {
            Self::Minimize => ("make it the cost", "minimize = \"minimize\""),
            Self::Idle => ("let time go unused", "idle = true"),
            Self::Weight => ("weigh the windows with it", "weight = \"weight\""),
        };
        format!("to {purpose}, write `{spelling}` at the top, above the first [heading]")
    }
}

/// The values of those keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct TopKeys {
    /// `minimize` with its sign turned, which is every station's revenue.
    pub negated_cost: Option<Definition>,
    pub idle: bool,
    pub weight: Option<Definition>,
}

impl TopKeys {
    pub fn set(&mut self, key: TopKey, value: Value, span: Span) -> Result<()> {
        match key {
            TopKey::Minimize => self.set_cost(&value, span),
            TopKey::Weight => self.set_weight(value, span),
            TopKey::Idle => {
                let not_a_truth = || Error::value("`idle` must be `true` or `false`, or 1 or 0");
                self.idle = truth(&value).ok_or_else(not_a_truth)?;
            }
        }
        Ok(())
    }

    pub fn set_cost(&mut self, cost: &Value, span: Span) {
        let value = match cost {
            Value::Number(x) => Value::Number(-x),
            Value::Formula(formula) => Value::Formula(Arc::new(formula.negated())),
        };
        let key = "minimize".into();
        self.negated_cost = Some(Definition { key, value, span });
    }

    pub fn set_weight(&mut self, value: Value, span: Span) {
        let key = "weight".into();
        self.weight = Some(Definition { key, value, span });
    }

    /// Those that each station evaluates with its own definitions.
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.negated_cost.iter().chain(&self.weight)
    }

    pub fn minimizes(&self) -> bool {
        self.negated_cost.is_some()
    }

    /// The cost that goes with `revenue`, if the model is one of costs.
    pub fn cost(&self, revenue: f64) -> Option<f64> {
        self.minimizes().then_some(0.0 - revenue)
    }

    /// What the model's author calls the quantity that is optimized.
    pub fn objective(&self) -> &'static str {
        if self.minimizes() { "cost" } else { "revenue" }
    }

    /// The key under which the formula for a station's `key` was typed.
    pub fn typed_key<'a>(&self, key: &'a str) -> &'a str {
        if key == "revenue" && self.minimizes() {
            "minimize"
        } else {
            key
        }
    }
}

/// `--set` reads `true` as a formula, and a sweep has only numbers.
fn truth(value: &Value) -> Option<bool> {
    match value {
        Value::Number(x) => [0.0, 1.0].contains(x).then_some(*x == 1.0),
        Value::Formula(formula) => formula.expr.to_string().parse().ok(),
    }
}
