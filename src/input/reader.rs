//! The ways to read a model, and the order in which a file, a table and overrides apply.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::assignment::{Assignment, parse_all, put_count_first};
use super::columns::Columns;
use super::decode::{decode, read_limited};
use super::model_file::{self, ModelFile};
use super::table;
use crate::error::{Error, ErrorKind, Place, Result};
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
    stations: Option<Stations>,
    assignments: Vec<String>,
}

/// Where the stations come from, if not from the model file.
#[derive(Clone, Debug)]
enum Stations {
    File(PathBuf),
    Table { origin: String, bytes: Vec<u8> },
    Columns(Columns),
}

impl ModelReader {
    /// A reader that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the stations from this table, in place of the model's own.
    pub fn stations(self, table: impl Into<PathBuf>) -> Self {
        Self {
            stations: Some(Stations::File(table.into())),
            ..self
        }
    }

    /// The same for a table that is in memory, which errors call `origin`.
    pub fn table(self, origin: &str, bytes: impl Into<Vec<u8>>) -> Self {
        let (origin, bytes) = (origin.into(), bytes.into());
        Self {
            stations: Some(Stations::Table { origin, bytes }),
            ..self
        }
    }

    /// Takes the stations from columns of numbers, each with the name that it defines, and from their `names` if
    /// they have any. A NaN takes the default, as an empty cell does.
    pub fn columns(self, names: Option<Vec<String>>, values: Vec<(String, Vec<f64>)>) -> Self {
        Self {
            stations: Some(Stations::Columns(Columns { names, values })),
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
        let ModelFile { mut model, table } = model_file::parse(origin, text)?;
        model.warnings.extend(warning);
        let mut assignments = parse_all(&mut model, &self.assignments)?;

        match (&self.stations, table) {
            (Some(Stations::File(path)), _) => {
                read_table_file(&mut model, path.clone(), None, &assignments)?
            }
            (Some(Stations::Table { origin, bytes }), _) => {
                let bytes = read_limited(origin, &bytes[..], limits::TABLE_BYTES)?;
                read_table(&mut model, origin, bytes, &assignments)?;
            }
            (Some(Stations::Columns(columns)), _) => columns.put_into(&mut model)?,
            (None, Some(table)) => {
                let path = folder.unwrap_or(Path::new("")).join(table.path);
                let named_at = model.place(table.span);
                read_table_file(&mut model, path, named_at, &assignments)?;
            }
            (None, None) => {}
        }
        put_count_first(&mut assignments);
        model.apply(&assignments)?;
        Ok(model)
    }
}

fn read_table_file(
    model: &mut Model,
    path: PathBuf,
    named_at: Option<Place>,
    assignments: &[Assignment],
) -> Result<()> {
    let origin = path.display().to_string();
    let bytes = open(&path)
        .and_then(|file| read_limited(&origin, file, limits::TABLE_BYTES))
        .map_err(|error| error.at(named_at))?;
    read_table(model, &origin, bytes, assignments)?;
    model.files.push(path);
    Ok(())
}

/// A column counts as used if one of the `assignments` that are still to apply uses it.
fn read_table(
    model: &mut Model,
    origin: &str,
    bytes: Vec<u8>,
    assignments: &[Assignment],
) -> Result<()> {
    let (text, warning) = decode(origin, bytes)?;
    model.warnings.extend(warning);
    let also_used = assignments.iter().flat_map(Assignment::names).collect();
    table::read(model, origin, text, also_used)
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
