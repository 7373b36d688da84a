//! Output files that appear only when complete, and never in place of an input.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::{NamedTempFile, TempPath};

use super::unbuffered;
use crate::error::{Error, Result, require};

/// The rules for one command's outputs.
#[derive(Debug, Default)]
pub struct Outputs {
    force: bool,
    inputs: Vec<Handle>,
    claimed: Vec<PathBuf>,
}

impl Outputs {
    pub fn new(force: bool) -> Self {
        Self { force, ..Self::default() }
    }

    /// Keeps any output from replacing the regular file at `path`, by whatever name. `-` is standard input.
    pub fn protect(&mut self, path: &Path) {
        let handle = if path == "-" { Handle::stdin().ok() } else { regular(path) };
        self.inputs
            .extend(handle.filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file())));
    }

    /// Starts an output. `-` is standard output.
    pub fn create(&mut self, path: &Path) -> Result<Staged> {
        let failed = |cause: io::Error| Error::io(format_args!("cannot write {}", path.display()), &cause);
        let existing = if path == "-" { Handle::stdout().ok() } else { regular(path) };
        require!(
            existing.is_none_or(|handle| !self.inputs.contains(&handle)),
            "{} is an input of this command, and inputs are never overwritten",
            name(path)
        );
        let target = if path == "-" { path.to_owned() } else { resolve(path).map_err(failed)? };
        let metadata = fs::metadata(path).ok().filter(|_| path != "-");
        if let Some(metadata) = &metadata {
            require!(!metadata.is_dir(), "{} is a folder; name a file in it", path.display());
            if !metadata.is_file() {
                // A device or a named pipe.
                return Ok(Staged {
                    file: File::options().write(true).open(path).map_err(failed)?,
                    path: path.into(),
                    staging: None,
                });
            }
            require!(self.force, "{} exists; add --force to replace it", path.display());
        }
        require!(!self.claimed.contains(&target), "{} is named for two outputs", name(path));
        self.claimed.push(target.clone());
        if path == "-" {
            return Ok(Staged { file: unbuffered(io::stdout()).map_err(failed)?, path: path.into(), staging: None });
        }
        let (file, temporary) =
            temporary_beside(&target, metadata.map(|metadata| metadata.permissions())).map_err(failed)?.into_parts();
        Ok(Staged { file, path: path.into(), staging: Some(Staging { temporary, target, replace: self.force }) })
    }
}

fn regular(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

fn name(path: &Path) -> String {
    if path == "-" { "standard output".into() } else { path.display().to_string() }
}

/// The path with its links followed, though the file itself need not exist.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|cause| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let ends_in_slash = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        Ok(fs::canonicalize(folder)?.join(path.file_name().filter(|_| !ends_in_slash).ok_or(cause)?))
    })
}

fn temporary_beside(target: &Path, permissions: Option<fs::Permissions>) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".hopfade-").suffix(".partial");
    // Temporary files are private by default, and outputs are not.
    #[cfg(unix)]
    builder.permissions(permissions.unwrap_or(std::os::unix::fs::PermissionsExt::from_mode(0o666)));
    #[cfg(not(unix))]
    drop(permissions);
    builder.tempfile_in(target.parent().unwrap_or(target))
}

#[derive(Debug)]
struct Staging {
    temporary: TempPath,
    target: PathBuf,
    replace: bool,
}

/// An output being written. Dropping it removes what was written to a regular file.
#[derive(Debug)]
pub struct Staged {
    pub file: File,
    path: PathBuf,
    staging: Option<Staging>,
}

impl Staged {
    /// Whether it is a file that can be read back and rewritten, rather than a pipe or device.
    pub fn is_seekable(&self) -> bool {
        self.staging.is_some()
    }

    pub fn failure(&self, cause: &io::Error) -> Error {
        Error::io(format_args!("cannot write {}", name(&self.path)), cause)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| self.failure(&cause))
    }

    /// Writes through a buffer.
    pub fn write_with<T>(&mut self, write: impl FnOnce(&mut io::BufWriter<&File>) -> io::Result<T>) -> Result<T> {
        let mut buffered = io::BufWriter::with_capacity(1 << 16, &self.file);
        write(&mut buffered).and_then(|value| buffered.flush().map(|()| value)).map_err(|cause| self.failure(&cause))
    }

    /// Writes the whole output and completes it.
    pub fn commit_with(mut self, contents: impl AsRef<[u8]>) -> Result<()> {
        self.write(contents.as_ref())?;
        self.commit()
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<()> {
        let Some(Staging { temporary, target, replace }) = self.staging.take() else { return Ok(()) };
        let renamed = if replace { temporary.persist(&target) } else { temporary.persist_noclobber(&target) };
        renamed.map_err(|mut failure| {
            // The output may be a recording that cannot be made again.
            failure.path.disable_cleanup(true);
            Error::io(
                format_args!(
                    "the output is in {}, and cannot be named {}",
                    failure.path.display(),
                    self.path.display()
                ),
                &failure.error,
            )
        })
    }
}
