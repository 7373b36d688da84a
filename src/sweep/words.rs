//! The words of a command line, and how a shell would be given them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::text::shell_word;

/// Options of `hopfade run`, each with its value unless it is a switch.
#[derive(Clone, Default)]
pub struct Flags(pub Vec<(String, Option<OsString>)>);

impl Flags {
    pub(super) fn has(&self, key: &str) -> bool {
        self.0.iter().any(|flag| flag.0 == key)
    }

    pub(super) fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.0.retain(|flag| flag.0 != key);
        self.0.push((key.into(), Some(value.to_string().into())));
        self
    }

    pub(super) fn words(&self) -> Vec<OsString> {
        let mut words = Vec::new();
        for (key, value) in &self.0 {
            words.push(format!("--{key}").into());
            words.extend(value.clone());
        }
        words
    }
}

/// A path that cannot be taken for an option.
pub fn as_argument(path: &Path) -> PathBuf {
    if path.as_os_str().as_encoded_bytes().starts_with(b"-") { Path::new(".").join(path) } else { path.into() }
}

/// Words as a POSIX shell reads them back.
pub fn shell_line(words: &[OsString]) -> String {
    let quoted = |word: &OsString| match word.to_str() {
        Some("") => "''".into(),
        Some(text) => shell_word(text),
        None => {
            let bytes = word.as_encoded_bytes().iter().map(|byte| format!("\\{byte:03o}"));
            format!("\"$(printf '{}')\"", bytes.collect::<String>())
        }
    };
    Vec::from_iter(words.iter().map(quoted)).join(" ")
}
