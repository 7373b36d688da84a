//! The one error type.

use std::fmt;

/// Why something was refused or failed. Its text names the cause and, where there is one, the fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: Kind,
    message: String,
}

/// A result whose error is hopfade's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The call was wrong.
    Invalid,
    /// The call was right, but a file, radio or socket failed.
    Failed,
    /// Whoever read the output has gone.
    ClosedPipe,
    /// The call was right, but needs more memory than there is. Only the commands and Python meet this.
    #[doc(hidden)]
    OutOfMemory,
}

impl Error {
    pub(crate) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// Whether the call was wrong, or something failed.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Puts the file, line or option at fault in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// An unknown `name`, with the nearest known one or else the whole list.
    pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let name: String = name.chars().take(60).collect();
        let lower = name.to_lowercase();
        let likeness = |other: &str| strsim::jaro_winkler(&lower, other);
        let alike =
            known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|near| likeness(near) > 0.75);
        let hint = match known.iter().find(|other| lower.len() > 2 && other.contains(&lower)).or(alike) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("choose from {}", known.join(", ")),
        };
        Self::new(Kind::Invalid, format!("unknown {what} `{}`; {hint}", name.escape_debug()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Formats an error for a wrong call.
macro_rules! invalid {
    ($($message:tt)+) => {
        $crate::base::error::Error::new($crate::base::error::Kind::Invalid, format!($($message)+))
    };
}

/// Returns an error for a wrong call unless the condition holds. A comparison with NaN fails.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::base::error::invalid!($($message)+));
        }
    };
}

pub(crate) use {invalid, require};
