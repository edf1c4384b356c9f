//! Follows an output path to what it names: a file to replace, or something open or special to
//! write to.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Linux follows no more links in a row than this.
const MAX_LINKS: usize = 40;

pub enum Destination {
    /// A regular file, which need not exist yet. Links are followed, so that they lead to the new
    /// content.
    File(PathBuf),
    /// A device, a pipe, or a file that some process has open.
    Stream,
    /// Opening these two again would give them a second position, and messages would overwrite the
    /// result.
    StandardOutput,
    StandardError,
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_path_buf();
        // One link at a time: the last one of `/dev/stderr` leads to a file that the user never
        // named.
        for _ in 0..=MAX_LINKS {
            if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
                return Err(io::Error::other("it is a folder"));
            }
            let folder = real_folder(&path);
            if let Ok(folder) = &folder
                && holds_descriptors(folder)
            {
                return Self::of_descriptor(folder, &path);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder?.join(target),
                Err(_) if fs::metadata(&path).is_ok_and(|found| !found.is_file()) => {
                    return Ok(Self::Stream);
                }
                Err(_) => {
                    let name = path.file_name().ok_or(io::ErrorKind::InvalidFilename)?;
                    return Ok(Self::File(folder?.join(name)));
                }
            }
        }
        Err(io::Error::other("its links lead in a circle"))
    }

    fn of_descriptor(folder: &Path, path: &Path) -> io::Result<Self> {
        // This fails if the descriptor is not open.
        fs::metadata(path)?;
        let is_own = folder == Path::new("/dev/fd")
            || Path::new("/proc/self")
                .canonicalize()
                .is_ok_and(|process| folder.starts_with(process));
        Ok(match path.file_name() {
            Some(number) if is_own && number == "1" => Self::StandardOutput,
            Some(number) if is_own && number == "2" => Self::StandardError,
            _ => Self::Stream,
        })
    }
}

/// The folder that holds `path`, with links followed.
fn real_folder(path: &Path) -> io::Result<PathBuf> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    folder.unwrap_or(Path::new(".")).canonicalize()
}

/// Whether a folder lists a process's open files: `/proc/PID/fd` on Linux, and `/dev/fd` elsewhere.
fn holds_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}
