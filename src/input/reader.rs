//! The ways to read a model, and the order in which a file, a table and overrides apply.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::assignment::Assignment;
use super::decode::{decode, read_limited};
use super::{model_file, table};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::Model;

/// Reads a model file with changes, as the command's `--set` and `--stations` do.
///
/// ```
/// use pollopt::ModelReader;
///
/// let model = ModelReader::new().set("gain=[3, 2, 2]").set("2.nu=1.5").file("models/paper/example2.toml")?;
/// assert_eq!(model.compile()?.budget(), 8.0);
/// # Ok::<(), pollopt::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ModelReader {
    stations: Option<PathBuf>,
    assignments: Vec<String>,
}

impl ModelReader {
    /// A reader that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the stations from this table, in place of the model's own.
    pub fn stations(self, table: impl Into<PathBuf>) -> Self {
        Self {
            stations: Some(table.into()),
            ..self
        }
    }

    /// Applies `NAME=VALUE`. The name is as for [`Model::set`]; the value is a number, a formula, or a
    /// list with one for each station, as in `gain=[3,2,1]`.
    pub fn set(mut self, assignment: &str) -> Self {
        self.assignments.push(assignment.into());
        self
    }

    /// Reads the model file at `path`.
    ///
    /// # Errors
    /// If a file cannot be read or is not well formed, or a change does not apply.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Model> {
        let path = path.as_ref();
        let mut model = self.read_from(&path.display().to_string(), open(path)?, path.parent())?;
        model.files.insert(0, path.into());
        Ok(model)
    }

    /// Reads a model file from `input`, which errors call `origin`. A station table that it names is
    /// looked for in the working directory.
    ///
    /// # Errors
    /// As for [`file`](Self::file).
    pub fn read(&self, origin: &str, input: impl Read) -> Result<Model> {
        self.read_from(origin, input, None)
    }

    fn read_from(&self, origin: &str, input: impl Read, folder: Option<&Path>) -> Result<Model> {
        let (text, warning) = decode(origin, read_limited(origin, input, limits::MODEL_BYTES)?)?;
        let (mut model, own_table) = model_file::parse(origin, text)?;
        model.warnings.extend(warning);
        let mut assignments = self
            .assignments
            .iter()
            .map(|text| Assignment::parse(&mut model, text))
            .collect::<Result<Vec<_>>>()?;

        let own_table = own_table.map(|(path, span)| {
            (
                folder.unwrap_or(Path::new("")).join(path),
                model.place(span),
            )
        });
        if let Some((path, place)) = self.stations.clone().map(|path| (path, None)).or(own_table) {
            let origin = path.display().to_string();
            let bytes =
                open(&path).and_then(|file| read_limited(&origin, file, limits::TABLE_BYTES));
            let (text, warning) = decode(&origin, bytes.map_err(|error| error.at(place))?)?;
            model.warnings.extend(warning);
            let also_used = assignments.iter().flat_map(Assignment::names).collect();
            table::read(&mut model, &origin, text, also_used)?;
            model.files.push(path);
        }
        // Positions and lists count the stations after `count` is applied.
        assignments.sort_by_key(|assignment| assignment.name != "count");
        assignments
            .iter()
            .try_for_each(|assignment| model.apply(assignment))?;
        Ok(model)
    }
}

fn open(path: &Path) -> Result<std::fs::File> {
    std::fs::File::open(path).map_err(|cause| {
        Error::new(
            ErrorKind::Io,
            format!("cannot read {}: {cause}", path.display()),
        )
    })
}

impl Model {
    /// Reads a model file, and its station table if it names one.
    ///
    /// # Errors
    /// If a file cannot be read or is not well formed.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        ModelReader::new().file(path)
    }

    /// The files that it was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

/// Reads the text of a model file.
impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        ModelReader::new().read("model", text.as_bytes())
    }
}
