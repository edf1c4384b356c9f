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
    Slot,
    Skip,
    Wavelengths,
    Dedicated,
    ServiceRate,
    Buffer,
}

impl TopKey {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "minimize" => Some(Self::Minimize),
            "idle" => Some(Self::Idle),
            "weight" => Some(Self::Weight),
            "slot" => Some(Self::Slot),
            "skip" => Some(Self::Skip),
            "wavelengths" => Some(Self::Wavelengths),
            "dedicated" => Some(Self::Dedicated),
            "service_rate" => Some(Self::ServiceRate),
            "buffer" => Some(Self::Buffer),
            _ => None,
        }
    }

    /// Whether it may be `true` or `false`.
    pub fn takes_truth(self) -> bool {
        matches!(self, Self::Idle | Self::Skip | Self::Dedicated)
    }

    /// Whether each station evaluates it with its own definitions.
    pub fn is_per_station(self) -> bool {
        matches!(
            self,
            Self::Minimize | Self::Weight | Self::Skip | Self::ServiceRate | Self::Buffer
        )
    }

    /// For whoever gave a station this name, and may have meant the key.
    pub fn hint(self) -> String {
        let (purpose, spelling) = match self {
            Self::Minimize => ("make it the cost", "minimize = \"minimize\""),
            Self::Idle => ("let time go unused", "idle = true"),
            Self::Weight => ("weigh the windows with it", "weight = \"weight\""),
            Self::Slot => ("make windows whole slots", "slot = …"),
            Self::Skip => ("let it say who may be left out", "skip = \"skip\""),
            Self::Wavelengths => ("have several wavelengths", "wavelengths = …"),
            Self::Dedicated => ("spare a lone station its switchover", "dedicated = true"),
            Self::ServiceRate => (
                "limit the packets sent by it",
                "service_rate = \"service_rate\"",
            ),
            Self::Buffer => ("limit the packets that wait by it", "buffer = \"buffer\""),
        };
        format!("to {purpose}, write `{spelling}` at the top, above the first [heading]")
    }
}

/// The value of a key that is the same for all stations, and where it was typed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Setting<T> {
    /// One that was given in code.
    pub fn unplaced(value: T) -> Option<Self> {
        let span = Span::default();
        Some(Self { value, span })
    }
}

/// The values of those keys. Compiling checks the numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct TopKeys {
    /// `minimize` with its sign turned, which is every station's revenue.
    pub negated_cost: Option<Definition>,
    pub idle: Option<Setting<bool>>,
    pub weight: Option<Definition>,
    pub slot: Option<Setting<f64>>,
    /// `None` if no station may be skipped.
    pub skip: Option<Definition>,
    pub wavelengths: Option<Setting<f64>>,
    pub dedicated: bool,
    /// `None` if it is infinite.
    pub service_rate: Option<Definition>,
    /// Likewise.
    pub buffer: Option<Definition>,
}

impl TopKeys {
    pub fn set(&mut self, key: TopKey, value: Value, span: Span) -> Result<()> {
        let truth_of = |key: &str| {
            let message = format!("`{key}` must be `true` or `false`, or 1 or 0");
            truth(&value).ok_or_else(|| Error::value(message))
        };
        let number_of = |key: &str| match value.number() {
            Some(value) => Ok(Some(Setting { value, span })),
            None => Err(Error::value(format!("`{key}` must be a number"))),
        };
        match key {
            TopKey::Minimize => self.set_cost(&value, span),
            TopKey::Weight => self.set_weight(value, span),
            TopKey::Skip => self.set_skip(value, span),
            TopKey::ServiceRate => self.service_rate = unless_infinite("service_rate", value, span),
            TopKey::Buffer => self.buffer = unless_infinite("buffer", value, span),
            TopKey::Slot => self.slot = number_of("slot")?,
            TopKey::Wavelengths => self.wavelengths = number_of("wavelengths")?,
            TopKey::Dedicated => self.dedicated = truth_of("dedicated")?,
            TopKey::Idle => {
                let value = truth_of("idle")?;
                self.idle = Some(Setting { value, span });
            }
        }
        Ok(())
    }

    pub fn set_skip(&mut self, value: Value, span: Span) {
        let value = match truth(&value) {
            Some(false) => None,
            Some(true) => Some(Value::Number(1.0)),
            None => Some(value),
        };
        let key = "skip".into();
        self.skip = value.map(|value| Definition { key, value, span });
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
        let keys = [
            &self.negated_cost,
            &self.weight,
            &self.skip,
            &self.service_rate,
            &self.buffer,
        ];
        keys.into_iter().flatten()
    }

    /// The first key that makes each station's revenue that of its queue, if the model has one.
    pub fn queue_key(&self) -> Option<&Definition> {
        self.service_rate.as_ref().or(self.buffer.as_ref())
    }

    pub fn has_several_wavelengths(&self) -> bool {
        self.wavelengths.is_some_and(|count| count.value != 1.0)
    }

    /// Whether there is more to choose than windows: who is served, and on which wavelength.
    pub fn assigns(&self) -> bool {
        self.skip.is_some() || self.dedicated || self.has_several_wavelengths()
    }

    /// Whether the model has any discrete choice.
    pub fn is_frame(&self) -> bool {
        self.slot.is_some() || self.assigns()
    }

    /// The keys with which the time can hardly ever be used up exactly, if the model has them.
    pub fn needing_idle(&self) -> Option<&'static str> {
        if self.has_several_wavelengths() {
            Some("several `wavelengths`")
        } else {
            (self.slot.is_some() && self.weight.is_some()).then_some("`slot` and `weight` together")
        }
    }

    pub fn allows_idle(&self) -> bool {
        self.idle
            .map_or(self.needing_idle().is_some(), |idle| idle.value)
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

/// `--set` reads `inf` as a formula.
pub(super) fn unless_infinite(key: &str, value: Value, span: Span) -> Option<Definition> {
    let is_infinite = match &value {
        Value::Number(x) => *x == f64::INFINITY,
        Value::Formula(formula) => formula.expr.to_string() == "inf",
    };
    let key = key.into();
    (!is_infinite).then_some(Definition { key, value, span })
}
