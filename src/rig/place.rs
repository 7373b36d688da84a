//! Where the samples of an end come from or go: one place for all its antennas, or one for each.

use std::path::PathBuf;
use std::sync::Arc;

use super::array::Array;
use crate::base::error::{Result, require};

const RADIO: &str = "soapy:";
const SOCKET: &str = "zmq:";

#[derive(Clone)]
pub enum Place {
    /// Each is a file, or `-`.
    Files(Vec<PathBuf>),
    /// SoapySDR's arguments.
    Radio(String),
    /// One for each antenna.
    Sockets(Vec<String>),
    Array(Arc<Array>),
}

/// Whether an end's name is a file's, rather than that of a pipe, a radio or a socket.
pub fn is_file_name(name: &str) -> bool {
    name != "-" && !name.starts_with(RADIO) && !name.starts_with(SOCKET)
}

impl Place {
    /// From at least one name.
    pub fn of(names: Vec<PathBuf>) -> Result<Self> {
        let after = |scheme: &str| {
            Vec::from_iter(names.iter().filter_map(|name| Some(name.to_str()?.strip_prefix(scheme)?.to_owned())))
        };
        let (mut radios, sockets) = (after(RADIO), after(SOCKET));
        require!(
            radios.is_empty() || names.len() == 1,
            "several radios have no common clock, so one radio must serve all the antennas of an end, with a channel for each"
        );
        require!(
            sockets.is_empty() || sockets.len() == names.len(),
            "the antennas of one end must all have files, or all sockets"
        );
        require!(
            names.iter().filter(|name| **name == *"-").count() <= 1,
            "`-` can serve only one antenna, or all of them"
        );
        Ok(match radios.pop() {
            Some(args) => Self::Radio(args),
            None if sockets.is_empty() => Self::Files(names),
            None => Self::Sockets(sockets),
        })
    }

    /// Refuses files or sockets that are not as many as the antennas. `how` says how the user gives further ones.
    pub fn check_antennas(&self, antennas: usize, how: &str) -> Result<()> {
        let (kind, count, first) = match self {
            Self::Files(paths) if paths.len() > 1 => ("file", paths.len(), paths[0].display().to_string()),
            Self::Sockets(addresses) => ("socket", addresses.len(), format!("{SOCKET}{}", addresses[0])),
            _ => return Ok(()),
        };
        require!(
            count == antennas,
            "the channel has {antennas} antenna{} at the end with {first}, and each needs a {kind} of its own, not {count} in all; {how}",
            if antennas == 1 { "" } else { "s" }
        );
        Ok(())
    }

    pub fn radio(&self) -> Option<&str> {
        if let Self::Radio(args) = self { Some(args) } else { None }
    }

    /// Its files, or none.
    pub fn files(&self) -> &[PathBuf] {
        if let Self::Files(paths) = self { paths } else { &[] }
    }

    /// Its sockets, or none.
    pub fn sockets(&self) -> &[String] {
        if let Self::Sockets(addresses) = self { addresses } else { &[] }
    }

    pub fn array(&self) -> Option<&Arc<Array>> {
        if let Self::Array(array) = self { Some(array) } else { None }
    }

    /// Whether it has files, pipes or an array, which keep no time of their own.
    pub fn is_offline(&self) -> bool {
        matches!(self, Self::Files(_) | Self::Array(_))
    }

    pub fn is_radio(&self) -> bool {
        self.radio().is_some()
    }

    pub fn has_sockets(&self) -> bool {
        !self.sockets().is_empty()
    }

    pub fn has_files(&self) -> bool {
        !self.files().is_empty()
    }

    /// Whether any of its antennas has standard input or output.
    pub fn is_piped(&self) -> bool {
        self.files().iter().any(|path| *path == *"-")
    }
}
