//! A folder for one run, which goes when the run is over.

use std::path::Path;

use tempfile::TempDir;

use crate::base::error::{Error, Result};
use crate::host::failure::failed;

pub struct Scratch(TempDir);

impl Scratch {
    /// Its name has digits where the usual one has letters too. rtl_433 takes a file's rate and type from anywhere
    /// in its path, and would now and then find a `3k` or a `cs8` there.
    pub fn new() -> Result<Self> {
        let number = getrandom::u64().map_err(|cause| failed!("cannot name a temporary folder: {cause}"))?;
        let (name, mut builder) = (format!("hopfade-{number}"), tempfile::Builder::new());
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(&name).rand_bytes(0).tempdir();
        folder.map(Self).map_err(|cause| Error::io("cannot make a temporary folder", &cause))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}
