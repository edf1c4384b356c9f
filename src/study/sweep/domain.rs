//! Which values a swept parameter can take.

use super::axis::Axis;
use crate::error::{Error, Result};
use crate::model::{Definition, Model, TopKey, Value};
use crate::number::brief;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Domain {
    Continuous,
    /// Any length, but the optimum jumps whenever one more slot fits.
    Slot,
    Count,
    Wavelengths,
    Buffer,
    /// Any rate, but the optimum jumps whenever a window sends one more packet.
    ServiceRate,
    /// 0 or 1.
    Truth,
}

impl Domain {
    pub fn of(model: &Model, axis: &Axis) -> Self {
        match model.top_key(&axis.name) {
            Some(TopKey::Slot) => Self::Slot,
            Some(TopKey::Wavelengths) => Self::Wavelengths,
            Some(TopKey::Buffer) => Self::Buffer,
            Some(TopKey::ServiceRate) => Self::ServiceRate,
            Some(key) if key.takes_truth() => Self::Truth,
            _ if axis.is_count() => Self::Count,
            _ if stands_for(&model.top.buffer, axis) => Self::Buffer,
            _ if stands_for(&model.top.service_rate, axis) => Self::ServiceRate,
            _ => Self::Continuous,
        }
    }

    pub fn is_whole(self) -> bool {
        matches!(
            self,
            Self::Count | Self::Wavelengths | Self::Buffer | Self::Truth
        )
    }

    /// Refuses a grid that falls between the values of a key. A `count` that is no whole number only
    /// makes its own point invalid.
    pub fn check(self, axis: &Axis) -> Result<()> {
        let name = &axis.name;
        let (values, example) = match self {
            Self::Wavelengths => (
                "whole numbers",
                format!("`{name}=1:6:6` or `{name}=[1,2,4]`"),
            ),
            Self::Buffer => (
                "whole numbers",
                format!("`{name}=10:60:6` or `{name}=[5,10,20,50]`"),
            ),
            Self::Truth => ("0 or 1", format!("`{name}=[0,1]`")),
            _ => return Ok(()),
        };
        let Some(&fraction) = axis.values.iter().find(|x| x.fract() != 0.0) else {
            return Ok(());
        };
        let fraction = brief(fraction);
        let message = format!("`{name}` takes {values}, but its grid has {fraction}");
        Err(Error::value(message).hint(format!("write a grid such as {example}")))
    }
}

/// Whether a top-level `key` is just the stations' definition that `axis` varies, as in `buffer = "room"`.
fn stands_for(key: &Option<Definition>, axis: &Axis) -> bool {
    let varied = axis.name.rsplit('.').next().unwrap_or(&axis.name);
    key.as_ref().is_some_and(|key| match &key.value {
        Value::Formula(formula) => formula.expr.to_string() == varied.trim(),
        Value::Number(_) => false,
    })
}
