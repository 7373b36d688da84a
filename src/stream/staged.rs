//! Output files that appear only when complete, and never in place of an input.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, IoSlice, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::{NamedTempFile, TempPath};

use super::unbuffered;
use crate::base::error::{Error, Result, require};

/// Files are written in multiples of this, which the page cache takes fastest.
const ALIGNMENT: usize = 1 << 16;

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

    /// Refuses an output that would replace what it may not. `-` is standard output.
    pub fn check(&self, path: &Path) -> Result<()> {
        let existing = if path == "-" { Handle::stdout().ok() } else { regular(path) };
        require!(
            existing.is_none_or(|handle| !self.inputs.contains(&handle)),
            "{} is an input of this command, and inputs are never overwritten",
            name(path)
        );
        require!(path == "-" || !path.is_dir(), "{} is a folder; name a file in it", path.display());
        require!(
            path == "-" || !path.is_file() || self.force || standard_stream(path).is_some(),
            "{} exists; add --force to replace it",
            path.display()
        );
        Ok(())
    }

    /// Starts an output.
    pub fn create(&mut self, path: &Path) -> Result<Staged> {
        self.check(path)?;
        if let Some(stream) = standard_stream(path) {
            return Ok(Staged::new(stream, path, None));
        }
        let failed = |cause: io::Error| Error::io(format_args!("cannot write {}", path.display()), &cause);
        let target = if path == "-" { path.to_owned() } else { resolve(path).map_err(failed)? };
        let metadata = fs::metadata(path).ok().filter(|_| path != "-");
        if metadata.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A device or a named pipe.
            return Ok(Staged::new(File::options().write(true).open(path).map_err(failed)?, path, None));
        }
        require!(!self.claimed.contains(&target), "{} is named for two outputs", name(path));
        self.claimed.push(target.clone());
        if path == "-" {
            return Ok(Staged::new(unbuffered(io::stdout()).map_err(failed)?, path, None));
        }
        let (file, temporary) =
            temporary_beside(&target, metadata.map(|metadata| metadata.permissions())).map_err(failed)?.into_parts();
        Ok(Staged::new(file, path, Some(Staging { temporary, target, replace: self.force })))
    }
}

fn regular(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// The stream that a name such as `/dev/stderr` stands for, which must not be replaced even if it is a file.
fn standard_stream(path: &Path) -> Option<File> {
    match path.to_str()? {
        "/dev/stdout" | "/dev/fd/1" => unbuffered(io::stdout()).ok(),
        "/dev/stderr" | "/dev/fd/2" => unbuffered(io::stderr()).ok(),
        _ => None,
    }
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
    file: File,
    path: PathBuf,
    staging: Option<Staging>,
    /// The bytes after the last multiple of [`ALIGNMENT`], which wait for more.
    held: Vec<u8>,
}

impl Staged {
    fn new(file: File, path: &Path, staging: Option<Staging>) -> Self {
        Self { file, path: path.into(), staging, held: Vec::new() }
    }

    /// Claims disk space ahead, where the system can. That makes writing faster, and a full disk show at once.
    pub fn reserve(&self, bytes: u64) -> Result<()> {
        #[cfg(target_os = "linux")]
        if self.is_seekable()
            && rustix::fs::fallocate(&self.file, rustix::fs::FallocateFlags::KEEP_SIZE, 0, bytes)
                == Err(rustix::io::Errno::NOSPC)
        {
            return Err(self.failure(&rustix::io::Errno::NOSPC.into()));
        }
        let _ = bytes;
        Ok(())
    }

    /// Whether it is a file that can be read back and rewritten, rather than a pipe or device.
    pub fn is_seekable(&self) -> bool {
        self.staging.is_some()
    }

    pub fn failure(&self, cause: &io::Error) -> Error {
        Error::io(format_args!("cannot write {}", name(&self.path)), cause)
    }

    /// A pipe gets the bytes at once.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let total = self.held.len() + bytes.len();
        let due = if self.is_seekable() { total / ALIGNMENT * ALIGNMENT } else { total };
        let (now, later) = bytes.split_at(due.saturating_sub(self.held.len()));
        if due > 0 {
            let mut parts = &mut [IoSlice::new(&self.held), IoSlice::new(now)][..];
            while !parts.is_empty() {
                match self.file.write_vectored(parts) {
                    Ok(0) => return Err(self.failure(&io::ErrorKind::WriteZero.into())),
                    Ok(written) => IoSlice::advance_slices(&mut parts, written),
                    Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                    Err(cause) => return Err(self.failure(&cause)),
                }
            }
            self.held.clear();
        }
        self.held.extend_from_slice(later);
        Ok(())
    }

    /// Works on the file itself, once all that was written is in it.
    pub fn with_file<T>(&mut self, work: impl FnOnce(&mut File) -> io::Result<T>) -> Result<T> {
        self.file
            .write_all(&std::mem::take(&mut self.held))
            .and_then(|()| work(&mut self.file))
            .map_err(|cause| self.failure(&cause))
    }

    /// Writes through a buffer.
    pub fn write_with<T>(&mut self, write: impl FnOnce(&mut io::BufWriter<&File>) -> io::Result<T>) -> Result<T> {
        self.with_file(|file| {
            let mut buffered = io::BufWriter::with_capacity(ALIGNMENT, &*file);
            write(&mut buffered).and_then(|value| buffered.flush().map(|()| value))
        })
    }

    /// Writes the whole output and completes it.
    pub fn commit_with(mut self, contents: impl AsRef<[u8]>) -> Result<()> {
        self.write(contents.as_ref())?;
        self.commit()
    }

    /// Forgets what has not reached the file, and gives the file's length.
    pub fn written(&mut self) -> Option<u64> {
        self.held.clear();
        self.file.metadata().ok().filter(|_| self.is_seekable()).map(|metadata| metadata.len())
    }

    /// Keeps an unfinished file as `NAME.incomplete.EXTENSION`, by default with its own extension, and gives that path.
    pub fn keep_incomplete(self, extension: Option<&str>) -> Option<PathBuf> {
        let Staging { temporary, target, .. } = self.staging?;
        let extension = extension.map(OsStr::new).or(target.extension()).unwrap_or_default();
        let path = target.with_extension("incomplete").with_added_extension(extension);
        temporary.persist_noclobber(&path).map(|()| path).or_else(|failure| failure.path.keep()).ok()
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<()> {
        self.with_file(|_| Ok(()))?;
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
