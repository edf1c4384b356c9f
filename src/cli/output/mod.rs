//! Writes results so that nothing is lost: paths are checked first, and files are replaced
//! atomically.

mod destination;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pollopt::Plot;
use tempfile::NamedTempFile;

use self::destination::Destination;
use crate::cli::failure::Failure;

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
    Failure::usage(format!("cannot write {}: {cause}", path.display()))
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

enum PlotFormat {
    Svg,
    Png,
}

struct PlotFile {
    format: PlotFormat,
    target: Target,
}

impl PlotFile {
    fn new(path: &Path) -> Result<Self, Failure> {
        let format = match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("svg") => PlotFormat::Svg,
            Some(extension) if extension.eq_ignore_ascii_case("png") => PlotFormat::Png,
            _ => {
                let message = format!("cannot tell the format of the plot {}", path.display());
                let hint = "end its name in .svg or .png";
                return Err(Failure::usage_with_hint(message, hint));
            }
        };
        let target = Target::new(path)?;
        Ok(Self { format, target })
    }
}

pub struct Outputs {
    /// `None` for standard output.
    result: Option<Target>,
    plot: Option<PlotFile>,
}

impl Outputs {
    pub fn new(result: Option<&Path>, plot: Option<&Path>) -> Result<Self, Failure> {
        let result = result.filter(|path| *path != Path::new("-"));
        let result = result.map(Target::new).transpose()?;
        let plot = plot.map(PlotFile::new).transpose()?;
        if let (Some(result), Some(plot)) = (&result, &plot)
            && result.is(plot.target.path())
        {
            return Err(Failure::usage("--output and --plot name the same file"));
        }
        Ok(Self { result, plot })
    }

    /// Refuses to go on if an output would replace `input`.
    pub fn spare(&self, input: &Path) -> Result<(), Failure> {
        let plot = self.plot.as_ref().map(|plot| &plot.target);
        let mut targets = self.result.iter().chain(plot);
        let Some(target) = targets.find(|target| target.is(input)) else {
            return Ok(());
        };
        let path = target.given.display();
        let message = format!("{path} is an input, and will not be overwritten");
        Err(Failure::usage_with_hint(message, "choose another name"))
    }

    pub fn plot(&self, plot: impl FnOnce() -> Plot) -> Result<(), Failure> {
        let Some(PlotFile { format, target }) = &self.plot else {
            return Ok(());
        };
        let bytes = match format {
            PlotFormat::Svg => plot().svg()?.into_bytes(),
            PlotFormat::Png => plot().png()?,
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
