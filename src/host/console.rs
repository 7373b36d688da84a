//! Messages on standard error, which a closed pipe cannot turn into a panic.

use std::fmt::Display;
use std::io::{self, Write};

pub fn message(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

pub fn warning(text: impl Display) {
    message(format_args!("warning: {text}"));
}
