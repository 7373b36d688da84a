//! Runs the binary with radios that are not hardware, and reads what they logged.

use std::process::Command;
use std::sync::Once;

use hopfade::Complex32;

use super::{BINARY, Folder, Running};

/// One line of a radio's log.
#[derive(Debug, PartialEq)]
pub struct Event {
    pub tick: usize,
    pub what: String,
    pub value: f64,
}

/// A command that runs the binary under the `with` script of a folder of `hardware`, which is built first, once.
pub fn command_with(folder: &str, built: &Once) -> Command {
    let with = || Command::new(format!("{}/hardware/{folder}/with", env!("CARGO_MANIFEST_DIR")));
    built.call_once(|| assert!(with().arg("true").status().unwrap().success()));
    let mut command = with();
    command.arg(BINARY);
    command
}

/// The samples from the first that is not 0 to the last, and the place of the first.
pub fn trimmed(samples: &[Complex32]) -> (usize, &[Complex32]) {
    let first = samples.iter().position(|&sample| sample != Complex32::ZERO).expect("nothing was sent");
    let last = samples.iter().rposition(|&sample| sample != Complex32::ZERO).unwrap();
    (first, &samples[first..=last])
}

impl Folder {
    pub fn spawn_with_virtual_radio(&self, arguments: &str) -> Running {
        static BUILT: Once = Once::new();
        self.start(command_with("virtual-radio", &BUILT), arguments)
    }

    /// The events in the file `log` whose names start so.
    pub fn events(&self, prefix: &str) -> Vec<Event> {
        let log = std::fs::read_to_string(self.path("log")).unwrap_or_default();
        let events = log.lines().filter_map(|line| {
            let ((tick, _), (start, value)) = (line.split_once(' ')?, line.rsplit_once(' ')?);
            Some(Event { tick: tick.parse().ok()?, what: start.split_once(' ')?.1.into(), value: value.parse().ok()? })
        });
        events.filter(|event| event.what.starts_with(prefix)).collect()
    }

    /// The values that a setting went through. hopfade gives each before its streams are set up, and again after.
    pub fn settings(&self, prefix: &str) -> Vec<f64> {
        let mut values = self.logged(prefix);
        values.dedup();
        values
    }

    pub fn logged(&self, prefix: &str) -> Vec<f64> {
        self.events(prefix).iter().map(|event| event.value).collect()
    }
}
