//! Keeping text out of the stream that carries the samples, by whatever names the two go.

use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

use super::unbuffered;
use crate::base::error::{Result, require};

/// Refuses a call whose messages, or whose `texts` (each an option and its file), would go where `samples` do.
pub fn keep_text_out<'a>(samples: &Path, texts: impl IntoIterator<Item = (&'a str, &'a Path)>) -> Result<()> {
    let Some(destination) = identity(metadata(samples)) else { return Ok(()) };
    for (option, path) in texts {
        require!(
            identity(metadata(path)) != Some(destination),
            "{option} {} would put text among the samples, which go to the same place; name a file of its own",
            path.display()
        );
    }
    require!(
        identity(unbuffered(io::stderr()).and_then(|file| file.metadata())) != Some(destination),
        "standard error goes to the same place as the samples, so messages would put text among them; keep the two apart"
    );
    Ok(())
}

fn metadata(path: &Path) -> io::Result<Metadata> {
    if path == "-" { unbuffered(io::stdout())?.metadata() } else { fs::metadata(path) }
}

/// What tells a file, pipe or socket from every other. A device such as `/dev/null` may be shared, and has none.
#[cfg(unix)]
fn identity(metadata: io::Result<Metadata>) -> Option<(u64, u64)> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let metadata = metadata.ok().filter(|metadata| !metadata.file_type().is_char_device())?;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(_: io::Result<Metadata>) -> Option<(u64, u64)> {
    None
}
