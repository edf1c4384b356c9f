//! Writes results so that nothing is lost: paths are checked first, and files are replaced atomically.

mod destination;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pollopt::Plot;
use tempfile::NamedTempFile;

use self::destination::Destination;
use crate::failure::Failure;

/// A file that is known to be writable.
struct Target {
    /// As the user gave it.
    given: PathBuf,
    destination: Destination,
}

impl Target {
    fn new(path: &Path) -> Result<Self, Failure> {
        let check = || {
            let destination = Destination::of(path)?;
            if let Destination::File(file) = &destination {
                check_replaceable(file)?;
            }
            Ok(Self {
                given: path.into(),
                destination,
            })
        };
        check().map_err(|cause| cannot_write(path, &cause))
    }

    fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let written = match &self.destination {
            Destination::File(file) => replace(file, content),
            Destination::Stream => File::options()
                .append(true)
                .open(&self.given)
                .and_then(|stream| send(stream, content)),
            Destination::StandardOutput => send(io::stdout().lock(), content),
            Destination::StandardError => send(io::stderr().lock(), content),
        };
        written.map_err(|cause| cannot_write(&self.given, &cause))
    }

    /// With links followed if it is to be replaced, since it may not exist yet.
    fn path(&self) -> &Path {
        match &self.destination {
            Destination::File(file) => file,
            _ => &self.given,
        }
    }

    /// Whether writing would change the regular file `other`.
    fn is(&self, other: &Path) -> bool {
        let is_same_name = matches!(&self.destination, Destination::File(file) if file == other);
        // Comparing opens both, which would wait on a pipe.
        let are_files = self.path().is_file() && other.is_file();
        is_same_name || (are_files && same_file::is_same_file(self.path(), other).unwrap_or(false))
    }
}

fn check_replaceable(file: &Path) -> io::Result<()> {
    if fs::metadata(file).is_ok_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    draft_beside(file).map(drop)
}

/// An empty file in the same folder, with the permissions that a new file gets.
fn draft_beside(file: &Path) -> io::Result<NamedTempFile> {
    let folder = file.parent().unwrap_or(Path::new("."));
    tempfile::Builder::new()
        .prefix(".pollopt")
        .make_in(folder, |path| File::create_new(path))
}

fn replace(file: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut draft = draft_beside(file)?;
    content(&mut draft)?;
    if let Ok(old) = fs::metadata(file) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft
        .persist(file)
        .map(drop)
        .map_err(|failure| failure.error)
}

fn send(
    mut stream: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    ignore_closed_pipe(content(&mut stream).and_then(|()| stream.flush()))
}

fn cannot_write(path: &Path, cause: &io::Error) -> Failure {
    Failure::Usage(
        format!("cannot write {}: {cause}", path.display()),
        String::new(),
    )
}

/// A reader that has seen enough, such as `head`, is no failure.
fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|cause| {
        if cause.kind() == io::ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(cause)
        }
    })
}

pub struct Outputs {
    result: Option<Target>,
    /// The plot's file, and whether it is a PNG.
    plot: Option<(Target, bool)>,
}

impl Outputs {
    pub fn new(result: Option<&Path>, plot: Option<&Path>) -> Result<Self, Failure> {
        let plot =
            plot.map(
                |path| match path.extension().map(std::ffi::OsStr::to_ascii_lowercase) {
                    Some(kind) if kind == "svg" || kind == "png" => {
                        Ok((Target::new(path)?, kind == "png"))
                    }
                    _ => Err(Failure::Usage(
                        format!("cannot tell the format of the plot {}", path.display()),
                        "end its name in .svg or .png".into(),
                    )),
                },
            );
        let outputs = Self {
            result: result
                .filter(|path| *path != Path::new("-"))
                .map(Target::new)
                .transpose()?,
            plot: plot.transpose()?,
        };
        match (&outputs.result, &outputs.plot) {
            (Some(result), Some((plot, _))) if result.is(plot.path()) => Err(Failure::Usage(
                "--output and --plot name the same file".into(),
                String::new(),
            )),
            _ => Ok(outputs),
        }
    }

    /// Refuses to go on if an output would replace `input`.
    pub fn spare(&self, input: &Path) -> Result<(), Failure> {
        match self
            .result
            .iter()
            .chain(self.plot.iter().map(|plot| &plot.0))
            .find(|target| target.is(input))
        {
            Some(target) => Err(Failure::Usage(
                format!(
                    "{} is an input, and will not be overwritten",
                    target.given.display()
                ),
                "choose another name".into(),
            )),
            None => Ok(()),
        }
    }

    pub fn plot(&self, plot: impl FnOnce() -> Plot) -> Result<(), Failure> {
        let Some((target, is_png)) = &self.plot else {
            return Ok(());
        };
        let bytes = if *is_png {
            plot().png()?
        } else {
            plot().svg()?.into_bytes()
        };
        target.write(|out| out.write_all(&bytes))
    }

    pub fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match &self.result {
            Some(target) => target.write(content),
            None => send(io::stdout().lock(), content)
                .map_err(|cause| cannot_write(Path::new("standard output"), &cause)),
        }
    }
}
