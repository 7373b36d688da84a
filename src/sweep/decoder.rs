//! The user's program, run on one file: with no shell, and within a time limit.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use super::grid::{Grid, Run};
use super::processes::Family;
use super::recipe::{Faded, Recipe};
use super::scratch::Scratch;
use super::words::shell_line;
use super::workers::interrupted;
use crate::base::error::{Error, Result, require};
use crate::base::units::Si;
use crate::host::failure::failed;
use crate::host::stop;
use crate::text::shell_word;

/// Stands for the faded file.
const PLACEHOLDER: &str = "{}";
/// A decoder that prints more is taken to be stuck in a loop, before it fills the disk.
const MOST_PRINTED_BYTES: u64 = 256 << 20;

pub struct Decoder {
    program: OsString,
    arguments: Vec<OsString>,
}

/// How a call went, and what it printed.
pub struct Call {
    pub end: End,
    pub took: Duration,
    /// The files that hold its standard output and its standard error.
    printed: [PathBuf; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Exited(i32),
    Crashed(ExitStatus),
    TimedOut(Duration),
    Flooded,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Error,
}

impl Decoder {
    /// `words` are the program and its arguments, and `input` is the file whose name `{}` will have.
    pub fn new(words: &[OsString], input: &Path) -> Result<Self> {
        let (program, arguments) = (words.first().cloned().unwrap_or_default(), words.get(1..).unwrap_or_default());
        require!(
            !program.is_empty(),
            "sweep needs a decoder after `--`, as in `hopfade sweep in.cu8 --match model -- rtl_433 -F json -r {{}}`"
        );
        // A word with spaces may be a script, whose interpreter would read the name as code.
        let name = input.file_name().unwrap_or_default().to_string_lossy();
        let is_script = |word: &OsString| has_placeholder(word) && word.as_encoded_bytes().contains(&b' ');
        require!(
            !arguments.iter().any(is_script) || shell_word(&name) == name,
            "{{}} stands inside a longer text, where a shell could take the name `{}` for code; \
             give it as a word of its own, as in sh -c 'decode \"$1\"' sh {{}}",
            name.escape_debug()
        );
        // With a {} as well, the input may be there for the decoder to compare with.
        let clean = fs::canonicalize(input).ok();
        let is_input = |word: &OsString| clean.is_some() && fs::canonicalize(word).ok() == clean;
        require!(
            arguments.iter().any(|word| has_placeholder(word)) || !arguments.iter().any(is_input),
            "the decoder would read `{}` itself, which is not faded; write {{}} in its place",
            name.escape_debug()
        );
        Ok(Self { program, arguments: arguments.into() })
    }

    pub fn name(&self) -> String {
        format!("`{}`", self.program.to_string_lossy().escape_debug())
    }

    pub fn reads_standard_input(&self) -> bool {
        !self.arguments.iter().any(|word| has_placeholder(word))
    }

    fn arguments_for(&self, file: &Path) -> impl Iterator<Item = OsString> {
        self.arguments.iter().map(move |word| match word.to_str() {
            Some(text) => Vec::from_iter(text.split(PLACEHOLDER).map(OsStr::new)).join(file.as_os_str()),
            None => word.clone(),
        })
    }

    /// A line for a POSIX shell that fades and decodes as a run does.
    pub fn reproduction(&self, recipe: &Recipe, grid: &Grid, run: Run) -> String {
        let (fade, faded) = recipe.command(grid, run);
        let words = Vec::from_iter([self.program.clone()].into_iter().chain(self.arguments_for(&faded.path)));
        let line = format!("{fade} && {}", shell_line(&words));
        if self.reads_standard_input() {
            format!("{line} < {}", shell_line(&[faded.samples.clone().into()]))
        } else {
            line
        }
    }

    /// As it was given.
    pub fn line(&self) -> String {
        shell_line(&[std::slice::from_ref(&self.program), &self.arguments].concat()).replace("'{}'", PLACEHOLDER)
    }

    /// Nothing that it started is left running afterwards.
    pub fn call(&self, faded: &Faded, scratch: &Scratch, limit: Duration) -> Result<Call> {
        // Files, unlike pipes, need no reader and have an end even if a stray process holds them.
        let printed = ["stdout", "stderr"].map(|name| scratch.path().join(name));
        let mut command = self.prepare(faded, scratch, &printed).map_err(scratch_failure)?;
        let mut family = Family::start(&mut command).map_err(|cause| self.start_failure(&cause))?;
        let started = Instant::now();
        let lost = |cause| Error::io(format_args!("cannot wait for {}", self.name()), &cause);
        let end = loop {
            let (has_ended, took) = (family.has_ended().map_err(lost)?, started.elapsed());
            if stop::requested() {
                return Err(interrupted());
            } else if printed.iter().flat_map(fs::metadata).any(|file| file.len() > MOST_PRINTED_BYTES) {
                break End::Flooded;
            } else if has_ended {
                break End::of(family.end().map_err(lost)?);
            } else if took > limit {
                break End::TimedOut(limit);
            }
            // A short call is not kept waiting, and a long one costs few looks.
            thread::sleep((took / 16).clamp(Duration::from_micros(500), stop::POLL));
        };
        Ok(Call { end, took: started.elapsed(), printed })
    }

    fn prepare(&self, faded: &Faded, scratch: &Scratch, [output, error]: &[PathBuf; 2]) -> io::Result<Command> {
        let input = if self.reads_standard_input() { File::open(&faded.samples)?.into() } else { Stdio::null() };
        let append = |path| File::options().create(true).append(true).open(path);
        let mut command = Command::new(&self.program);
        command.args(self.arguments_for(&faded.path)).stdin(input).stdout(append(output)?).stderr(append(error)?);
        // A decoder that is killed cannot remove its own temporary files, so they go with the run's.
        let temporary = scratch.path().join("temporary");
        fs::create_dir(&temporary)?;
        command.env(if cfg!(windows) { "TMP" } else { "TMPDIR" }, temporary);
        Ok(command)
    }

    fn start_failure(&self, cause: &io::Error) -> Error {
        let (name, program) = (self.name(), Path::new(&self.program));
        let is_bare = program.components().count() == 1;
        let advice = match cause.kind() {
            io::ErrorKind::NotFound if program.exists() && is_bare => {
                format!("it is not on the PATH; for the one in this folder, write ./{}", program.display())
            }
            io::ErrorKind::NotFound if program.exists() => "the interpreter that it names is missing".into(),
            io::ErrorKind::NotFound if self.program.as_encoded_bytes().contains(&b' ') => {
                "there is no such program; no shell splits it, so give its arguments outside the quotes".into()
            }
            io::ErrorKind::NotFound => "it was not found; install it, or give its path".into(),
            io::ErrorKind::PermissionDenied => "it is not a program that you may run; see chmod +x".into(),
            _ => cause.to_string(),
        };
        failed!("cannot start the decoder {name}: {advice}")
    }
}

fn has_placeholder(word: &OsStr) -> bool {
    word.to_str().is_some_and(|text| text.contains(PLACEHOLDER))
}

fn scratch_failure(cause: io::Error) -> Error {
    Error::io("cannot use the decoder's temporary files", &cause)
}

impl Call {
    pub fn text(&self, stream: Stream) -> Result<String> {
        let bytes = fs::read(&self.printed[stream as usize]).map_err(scratch_failure)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

impl End {
    fn of(status: ExitStatus) -> Self {
        // Windows gives a crash a code with its top bit set.
        status.code().filter(|&code| code >= 0).map_or(Self::Crashed(status), Self::Exited)
    }

    /// What the decoder did, as the verb of a sentence.
    pub fn describe(self) -> String {
        match self {
            Self::Exited(code) => format!("exited with {code}"),
            Self::Crashed(status) => format!("crashed with {}", status.to_string().replacen(": ", " ", 1)),
            Self::TimedOut(limit) => format!("did not end within {:.3}", Si(limit.as_secs_f64(), "s")),
            Self::Flooded => format!("printed more than {} MiB", MOST_PRINTED_BYTES >> 20),
        }
    }
}
