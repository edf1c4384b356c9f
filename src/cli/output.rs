//! Writes results so that nothing is lost: paths are checked first, and files are replaced atomically.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pollopt::Plot;
use tempfile::NamedTempFile;

use crate::Failure;

/// A file that is known to be writable.
struct Target {
    /// As the user gave it.
    given: PathBuf,
    /// With links followed, so that a link keeps pointing at the new content.
    real: PathBuf,
    /// A device or a pipe, which is written to and not replaced.
    special: bool,
}

impl Target {
    fn new(path: &Path) -> Result<Self, Failure> {
        let check = || {
            let existing = fs::metadata(path).ok();
            if existing.as_ref().is_some_and(fs::Metadata::is_dir)
                || path.to_string_lossy().ends_with(std::path::is_separator)
            {
                return Err(io::Error::other("it is a folder"));
            }
            // `/dev/stdout` may lead to a regular file that the shell has open.
            let special = existing.as_ref().is_some_and(|file| {
                !file.is_file() || path.starts_with("/dev/fd") || path == Path::new("/dev/stdout")
            });
            if !special && existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
                return Err(io::Error::other("it is read-only"));
            }
            let real = match existing {
                _ if special => path.into(),
                Some(_) => path.canonicalize()?,
                None => {
                    let folder = path
                        .parent()
                        .filter(|folder| !folder.as_os_str().is_empty())
                        .unwrap_or(Path::new("."));
                    folder.canonicalize()?.join(path.file_name().ok_or(io::ErrorKind::InvalidFilename)?)
                }
            };
            let target = Self { given: path.into(), real, special };
            if !special {
                target.draft()?;
            }
            Ok(target)
        };
        check().map_err(|cause| cannot_write(path, &cause))
    }

    /// An empty file beside the target, with the permissions that a new file gets.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.real.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".pollopt").make_in(folder, |path| File::create_new(path))
    }

    fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let replace = || {
            if self.special {
                return ignore_closed_pipe(content(&mut File::options().append(true).open(&self.real)?));
            }
            let mut draft = self.draft()?;
            content(&mut draft)?;
            if let Ok(old) = fs::metadata(&self.real) {
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.real).map(drop).map_err(|failure| failure.error)
        };
        replace().map_err(|cause| cannot_write(&self.given, &cause))
    }

    fn is(&self, other: &Path) -> bool {
        !self.special
            && (self.real == other
                || (other.is_file() && same_file::is_same_file(&self.real, other).unwrap_or(false)))
    }
}

fn cannot_write(path: &Path, cause: &io::Error) -> Failure {
    Failure::Usage(format!("cannot write {}: {cause}", path.display()), String::new())
}

/// A reader that has seen enough, such as `head`, is no failure.
fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|cause| if cause.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) })
}

pub struct Outputs {
    result: Option<Target>,
    /// The plot's file, and whether it is a PNG.
    plot: Option<(Target, bool)>,
}

impl Outputs {
    pub fn new(result: Option<&Path>, plot: Option<&Path>) -> Result<Self, Failure> {
        let plot = plot.map(|path| match path.extension().map(std::ffi::OsStr::to_ascii_lowercase) {
            Some(kind) if kind == "svg" || kind == "png" => Ok((Target::new(path)?, kind == "png")),
            _ => Err(Failure::Usage(
                format!("cannot tell the format of the plot {}", path.display()),
                "end its name in .svg or .png".into(),
            )),
        });
        let outputs = Self {
            result: result.filter(|path| *path != Path::new("-")).map(Target::new).transpose()?,
            plot: plot.transpose()?,
        };
        match (&outputs.result, &outputs.plot) {
            (Some(result), Some((plot, _))) if result.is(&plot.real) => {
                Err(Failure::Usage("--output and --plot name the same file".into(), String::new()))
            }
            _ => Ok(outputs),
        }
    }

    /// Refuses to go on if an output would replace `input`.
    pub fn spare(&self, input: &Path) -> Result<(), Failure> {
        match self.result.iter().chain(self.plot.iter().map(|plot| &plot.0)).find(|target| target.is(input)) {
            Some(target) => Err(Failure::Usage(
                format!("{} is an input, and will not be overwritten", target.given.display()),
                "choose another name".into(),
            )),
            None => Ok(()),
        }
    }

    pub fn plot(&self, plot: impl FnOnce() -> Plot) -> Result<(), Failure> {
        let Some((target, is_png)) = &self.plot else { return Ok(()) };
        let bytes = if *is_png { plot().png()? } else { plot().svg()?.into_bytes() };
        target.write(|out| out.write_all(&bytes))
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        match &self.result {
            Some(target) => target.write(content),
            None => {
                let mut out = io::stdout().lock();
                ignore_closed_pipe(content(&mut out).and_then(|()| out.flush()))
                    .map_err(|cause| cannot_write(Path::new("standard output"), &cause))
            }
        }
    }
}
