//! Errors of files, radios and sockets.

use std::fmt;

use crate::base::error::{Error, Kind};

impl Error {
    /// A failure to read or write `what`.
    pub(crate) fn io(what: impl fmt::Display, cause: &std::io::Error) -> Self {
        let kind = if cause.kind() == std::io::ErrorKind::BrokenPipe { Kind::ClosedPipe } else { Kind::Failed };
        Self::new(kind, format!("{what}: {cause}"))
    }
}

/// Formats an error for a file, radio or socket that failed.
macro_rules! failed {
    ($($message:tt)+) => {
        $crate::base::error::Error::new($crate::base::error::Kind::Failed, format!($($message)+))
    };
}

pub(crate) use failed;

/// What a thread's panic comes to.
pub fn fault() -> Error {
    failed!("stopped by a fault in hopfade")
}

pub fn stopped_early() -> Error {
    failed!("stopped before the end, so no file was written")
}
