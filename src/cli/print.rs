//! Printing that a closed pipe cannot turn into a panic.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use crate::base::error::{Error, Result};
use crate::settings::print_warning;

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

/// Writes a line to standard error.
pub fn message(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

pub fn warnings(notes: impl IntoIterator<Item = impl Display>) {
    notes.into_iter().for_each(|note| print_warning(&note.to_string()));
}

/// Rows of cells in aligned columns.
pub fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:<width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn table<const N: usize>(rows: &[[String; N]]) -> Result<()> {
    data(|out| writeln!(out, "{}", columns(rows)))
}
