//! Messages on standard error, which a closed pipe cannot turn into a panic.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;

/// Where warnings go.
pub type Warn = Arc<dyn Fn(&str) + Send + Sync>;

pub fn message(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

pub fn warning(text: impl Display) {
    message(format_args!("warning: {text}"));
}

/// Sends warnings here.
pub fn warner() -> Warn {
    Arc::new(|text| warning(text))
}
