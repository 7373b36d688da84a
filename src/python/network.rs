//! A network whose ends are arrays and files.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use num_complex::Complex32;
use numpy::{PyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::interrupt::{halting, interruptible};
use super::locked;
use crate::base::error::{Error, Kind, Result, invalid, require};
use crate::base::interrupt;
use crate::host::console::Warn;
use crate::host::stop::Halt;
use crate::host::{limits, memory};
use crate::rig::array::{Array, Signal, Written};
use crate::rig::{Description, EndEntry, Place, Rig, file};
use crate::text;
use crate::text::document::{Node, VERSION, Value};

/// The samples that are copied between looks for an interruption.
const PIECE: usize = 1 << 20;

#[derive(FromPyObject)]
pub enum Document {
    /// TOML whose paths count from the working folder.
    Text(String),
    File(PathBuf),
}

/// An array for an input, of the shape (samples,) or (antennas, samples).
struct Given<'a> {
    name: &'a str,
    samples: &'a [Complex32],
    shape: &'a [usize],
    is_real: bool,
}

/// An output's name as it was typed, the values of its [`Written`], its shape, and whether it is real.
type Taken<Values> = (String, Values, Vec<usize>, bool);
/// The outputs that are arrays, and the warnings.
type Results<'py> = (Vec<Taken<Bound<'py, PyArray1<f32>>>>, Vec<String>);

/// Each of `inputs` is a name, an array, and whether that is real.
#[pyfunction]
pub fn network<'py>(
    py: Python<'py>,
    document: Document,
    inputs: Vec<(String, PyReadonlyArrayDyn<Complex32>, bool)>,
    force: bool,
) -> PyResult<Results<'py>> {
    let mut given = Vec::new();
    for (name, array, is_real) in &inputs {
        given.push(Given { name, samples: array.as_slice()?, shape: array.shape(), is_real: *is_real });
    }
    let warnings = Arc::<Mutex<Vec<String>>>::default();
    let kept = Arc::clone(&warnings);
    let warn: Warn = Arc::new(move |warning| locked(&kept).push(warning.into()));
    let outputs = interruptible(py, || halting(|halt| run(&document, &given, force, warn, halt)))?;
    let outputs = outputs
        .into_iter()
        .map(|(name, values, shape, is_real)| (name, PyArray1::from_vec(py, values), shape, is_real));
    Ok((outputs.collect(), std::mem::take(&mut locked(&warnings))))
}

fn run(document: &Document, given: &[Given], force: bool, warn: Warn, halt: Halt) -> Result<Vec<Taken<Vec<f32>>>> {
    let (description, names) = document.read(warn)?;
    let mut description = Description { force, halt, quiet: true, ..description };
    let arrays = match_inputs(&description, given)?;
    for (index, array) in arrays.iter().enumerate() {
        array.map_or(Ok(()), |array| array.put_into(&mut description, index))?;
    }
    description.inputs.iter().try_for_each(|end| check_place(end, "input"))?;
    description.outputs.iter().try_for_each(|end| check_place(end, "output"))?;

    let mut rig = Rig::plan(&description)?;
    check_that_it_ends(&rig)?;
    let wiring = rig.connect()?;
    let account = rig.run(wiring)?;
    account.failure.map_or(Ok(()), Err)?;
    description.warn(account.warnings);

    // As with a channel's `fade`, one antenna has an axis only where an input has one.
    let has_axis = |input: usize| rig.inputs[input].antennas > 1 || arrays[input].is_some_and(|it| it.shape.len() > 1);
    let taken = names.into_iter().enumerate().filter_map(|(index, name)| {
        let Written { values, antennas, is_real, count } =
            std::mem::take(&mut *locked(&description.outputs[index].place.array()?.written));
        let is_flat = antennas == 1 && !description.links_to(index).any(|link| has_axis(description.links[link].from));
        Some((name, values, if is_flat { vec![count] } else { vec![antennas, count] }, is_real))
    });
    Ok(taken.collect())
}

impl Document {
    /// The network, and the names of its outputs.
    fn read(&self, warn: Warn) -> Result<(Description, Vec<String>)> {
        let parse = |text: &str, folder: &Path| Ok((file::parse(text, folder, true, warn)?, output_names(text)?));
        match self {
            Self::Text(text) => parse(text, Path::new("")),
            Self::File(path) => {
                let folder = path.parent().unwrap_or(Path::new(""));
                let (description, names) = text::read(path, limits::DOCUMENT_BYTES, |text| parse(text, folder))?;
                Ok((Description { sources: vec![path.clone()], ..description }, names))
            }
        }
    }
}

/// In the order of a description's outputs, whose own names are escaped for printing.
fn output_names(text: &str) -> Result<Vec<String>> {
    fn entries(node: &Node) -> &[(String, Node)] {
        if let Value::Table(entries) = &node.value { entries } else { &[] }
    }
    let document = Node::parse(text, VERSION)?;
    let outputs = entries(&document).iter().filter(|entry| entry.0 == "outputs").flat_map(|entry| entries(&entry.1));
    Ok(outputs.map(|entry| entry.1.typed_key.clone()).collect())
}

/// For each input, the array that is given for it.
fn match_inputs<'a>(description: &Description, given: &'a [Given]) -> Result<Vec<Option<&'a Given<'a>>>> {
    let mut arrays = vec![None; description.inputs.len()];
    for array in given {
        let index = file::find(&description.inputs, "input", array.name)?;
        if let Some(first) = arrays[index].replace(array) {
            return Err(invalid!("the arrays `{}` and `{}` are for the same input", first.name, array.name));
        }
    }
    Ok(arrays)
}

impl Given<'_> {
    /// Takes the place of any `end`, and of the keys that say how to read that.
    fn put_into(&self, description: &mut Description, index: usize) -> Result<()> {
        let input = &mut description.inputs[index];
        let antennas = if let [antennas, _] = self.shape { *antennas } else { 1 };
        let given = Some(Signal { samples: self.copy()?, antennas, is_real: self.is_real });
        let array = Array { given, ..Array::default() };
        // The files that it stands in for are still inputs, which are never overwritten.
        description.sources.extend_from_slice(input.place.files());
        (input.place, input.options.recording) = (Place::Array(Arc::new(array)), Default::default());
        Ok(())
    }

    fn copy(&self) -> Result<Vec<Complex32>> {
        let mut samples = Vec::new();
        let is_short = memory::shortage(size_of_val(self.samples) as u64, 0).is_some();
        if is_short || samples.try_reserve_exact(self.samples.len()).is_err() {
            let message = format!("the array `{}` must be copied, and there is no memory for that", self.name);
            return Err(Error::new(Kind::OutOfMemory, message));
        }
        for piece in self.samples.chunks(PIECE) {
            interrupt::check()?;
            samples.extend_from_slice(piece);
        }
        Ok(samples)
    }
}

/// Refuses an end that may have to be waited for, since only the process's own signals end such a wait.
fn check_place(end: &EndEntry, side: &str) -> Result<()> {
    let is_special = |path: &PathBuf| path.exists() && !path.is_file() && !path.is_dir();
    let is_discarded = |path: &PathBuf| side == "output" && *path == *"/dev/null";
    let kind = match &end.place {
        Place::Radio(_) => "a radio",
        Place::Sockets(_) => "a socket",
        place if place.is_piped() => "`-`",
        Place::Files(paths) if paths.iter().any(|path| is_special(path) && !is_discarded(path)) => "a pipe or a device",
        Place::Files(_) | Place::Array(_) => return Ok(()),
    };
    Err(invalid!(
        "{}: its `end` is {kind}, and Python takes only arrays and files; use the command `hopfade network`",
        end.title(side)
    ))
}

fn check_that_it_ends(rig: &Rig) -> Result<()> {
    for (index, output) in rig.description.outputs.iter().enumerate() {
        require!(
            rig.description.links_to(index).any(|link| !rig.links[link].is_endless),
            "{}: all of its inputs loop, so it would never end; give `count` or `duration`",
            output.title("output")
        );
    }
    Ok(())
}
