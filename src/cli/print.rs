//! Printing that a closed pipe cannot turn into a panic.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Mutex;

use crate::base::error::{Error, Result};
use crate::host::console;
pub use crate::host::console::message;

/// Writes to standard output.
pub fn data(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).map_err(|cause| Error::io("cannot write standard output", &cause))
}

pub fn json(value: &impl serde::Serialize) -> Result<()> {
    data(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

pub fn warnings(notes: impl IntoIterator<Item = impl Display>) {
    notes.into_iter().for_each(console::warning);
}

/// For what every run of a sweep would say again.
pub fn warning_once(text: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().is_ok_and(|mut said| said.insert(text.into())) {
        console::warning(text);
    }
}

/// Rows of cells in aligned columns.
pub fn columns<Row: AsRef<[String]>>(rows: &[Row]) -> String {
    let width = |column: usize| rows.iter().map(|row| row.as_ref()[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, |row| row.as_ref().len())).map(width).collect();
    let line = |row: &Row| {
        let cells = row.as_ref().iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn table<Row: AsRef<[String]>>(rows: &[Row]) -> Result<()> {
    data(|out| writeln!(out, "{}", columns(rows)))
}
