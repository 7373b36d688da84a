//! A scratch folder to run the binary in.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use hopfade::Complex32;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hopfade");

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ran {
    /// Asserts the exit code, and that the messages have `words`.
    #[track_caller]
    pub fn ends(self, code: i32, words: &str) -> Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(words),
            "wanted {code} with `{words}`, got {:?}:\n{}",
            self.code,
            self.stderr
        );
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// A process that is killed if its test ends first.
pub struct Running(pub Option<Child>);

impl Running {
    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn wait(mut self) -> Ran {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    /// Reads the messages until a line has `words`, and gives that line.
    #[cfg(unix)]
    #[track_caller]
    pub fn await_message(&mut self, words: &str) -> String {
        let (messages, mut line, mut byte) = (self.child().stderr.as_mut().unwrap(), Vec::new(), [0]);
        loop {
            std::io::Read::read_exact(messages, &mut byte).expect(words);
            line.push(byte[0]);
            if byte == *b"\n" {
                let text = String::from_utf8(std::mem::take(&mut line)).unwrap();
                if text.contains(words) {
                    return text;
                }
            }
        }
    }

    /// Leaves standard input open, so that only the signal can end the run.
    #[cfg(unix)]
    pub fn signal(mut self, name: &str) -> Ran {
        let (id, _input) = (self.child().id(), self.child().stdin.take());
        // Twice, as `timeout` sends it.
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {id} && kill -{name} {id}")])
                .status()
                .unwrap()
                .success()
        );
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
}

/// Waits for something that is sure to happen.
#[track_caller]
pub fn wait_until(mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(5));
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with these samples in `in.cf32`.
    pub fn with(samples: &[Complex32]) -> Self {
        let folder = Self::new();
        folder.write("in.cf32", super::to_bytes(samples));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn samples(&self, name: &str) -> Vec<Complex32> {
        super::from_bytes(&self.read(name))
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Starts `command` here with the words of `arguments`, and pipes on all three streams.
    pub fn start(&self, mut command: Command, arguments: &str) -> Running {
        command.args(arguments.split_whitespace()).current_dir(self.path(""));
        Running(Some(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn spawn(&self, arguments: &str) -> Running {
        // On another processor's emulator, the binary needs the emulator too.
        match std::env::var("HOPFADE_RUNNER") {
            Ok(runner) => {
                let mut command = Command::new(runner);
                command.arg(BINARY);
                self.start(command, arguments)
            }
            Err(_) => self.start(Command::new(BINARY), arguments),
        }
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.spawn(arguments).wait()
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ran {
        self.run(arguments).ends(0, "")
    }

    /// Runs with `input` on standard input, written `piece` bytes at a time.
    pub fn pipe(&self, arguments: &str, input: &[u8], piece: usize) -> Ran {
        let mut running = self.spawn(arguments);
        let mut stdin = running.child().stdin.take().unwrap();
        thread::scope(|scope| {
            scope.spawn(move || input.chunks(piece).try_for_each(|piece| stdin.write_all(piece)).ok());
            running.wait()
        })
    }

    /// The samples that `run IN - OPTIONS` gives as cf32, for `arguments` of `IN OPTIONS`.
    #[track_caller]
    pub fn faded(&self, arguments: &str) -> Vec<Complex32> {
        let (input, options) = arguments.split_once(' ').unwrap_or((arguments, ""));
        super::from_bytes(&self.ok(&format!("run {input} - --out-format cf32 {options}")).stdout)
    }

    /// The samples in a recording, as hopfade reads them.
    #[track_caller]
    pub fn decoded(&self, arguments: &str) -> Vec<Complex32> {
        self.faded(&format!("{arguments} --profile none"))
    }
}
