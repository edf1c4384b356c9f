//! Makes stations of columns of numbers.

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::normalize_name;
use crate::limits;
use crate::model::{Definition, Model, Span, Station, Value};

#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub names: Option<Vec<String>>,
    /// Each definition's name, and its value at each station.
    pub values: Vec<(String, Vec<f64>)>,
}

impl Columns {
    /// Replaces the model's stations.
    pub fn put_into(&self, model: &mut Model) -> Result<()> {
        let rows = self.rows()?;
        let keys: Vec<Arc<str>> = self
            .values
            .iter()
            .map(|(key, _)| normalize_name(key).into())
            .collect();
        if let Some((_, key)) = keys
            .iter()
            .enumerate()
            .find(|&(k, key)| keys[..k].contains(key))
        {
            return Err(Error::new(
                ErrorKind::Name,
                format!("there are two columns `{key}`"),
            ));
        }
        let station =
            |row: usize| {
                let cells = keys
                    .iter()
                    .zip(&self.values)
                    .map(|(key, (_, column))| (key, column[row]));
                let mut definitions = Vec::with_capacity(keys.len());
                definitions.extend(cells.filter(|(_, value)| !value.is_nan()).map(
                    |(key, value)| Definition {
                        key: key.clone(),
                        value: Value::Number(value),
                        span: Span::default(),
                    },
                ));
                Station {
                    name: self.names.as_ref().map(|names| names[row].as_str().into()),
                    definitions,
                    ..Station::default()
                }
            };
        model.entries = Arc::new((0..rows).map(station).collect());
        Ok(())
    }

    fn rows(&self) -> Result<usize> {
        if self.values.len() > limits::COLUMNS {
            return Err(Error::limit("columns", limits::COLUMNS));
        }
        let of_values = self
            .values
            .iter()
            .map(|(key, column)| (&**key, column.len()));
        let mut lengths = self
            .names
            .iter()
            .map(|names| ("name", names.len()))
            .chain(of_values);
        let (first, rows) = lengths.next().unwrap_or_default();
        if let Some((key, length)) = lengths.find(|&(_, length)| length != rows) {
            return Err(Error::value(format!(
                "the column `{key}` has {length} values, and `{first}` has {rows}"
            )));
        }
        if rows > limits::STATIONS {
            return Err(Error::limit("stations", limits::STATIONS));
        }
        Ok(rows)
    }
}
