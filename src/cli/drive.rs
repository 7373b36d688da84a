//! What `run` and `network` do with a rig: run it under its page and its status line, and report on it.

use std::path::{Path, PathBuf};

use super::print;
use super::status;
use super::steering::SteeringOptions;
use crate::base::error::Result;
use crate::host::stop;
use crate::rig::{Account, Description, Rig};

/// The options that both commands have for that.
pub struct Driver<'a> {
    pub steering: &'a SteeringOptions,
    pub stats: Option<&'a Path>,
    /// A scenario to save, and its text.
    pub scenario: Option<(&'a Path, String)>,
}

/// What a command makes of an account.
pub struct Report {
    pub summary: String,
    /// The JSON of `--stats`.
    pub stats: String,
}

impl Report {
    pub fn new(summary: String, stats: &impl serde::Serialize) -> Self {
        Self { summary, stats: serde_json::to_string_pretty(stats).unwrap_or_default() + "\n" }
    }
}

impl Driver<'_> {
    pub fn drive(self, mut description: Description, report: impl FnOnce(&Rig, &Account) -> Report) -> Result<()> {
        description.is_steered = self.steering.control.is_some();
        description.texts = self.texts();
        let mut rig = Rig::plan(&description)?;

        stop::catch_signals(!description.outputs.iter().any(|output| output.place.is_radio()))?;
        // These files are started now, so that a run is not made in vain.
        let stats = self.stats.map(|path| rig.files.create(path)).transpose()?;
        let scenario = self.scenario.as_ref().map(|(path, _)| rig.files.create(path)).transpose()?;
        let steering = self.steering.open(&mut rig)?;
        let wiring = rig.connect()?;
        let account = steering.during(&rig, || status::show_during(&rig, || rig.run(wiring)))??;

        let report = report(&rig, &account);
        if account.kept_outputs && !description.quiet {
            print::message(report.summary);
        }
        print::warnings(&account.warnings);
        // Each file is tried whatever became of the others.
        let mut written = stats.map_or(Ok(()), |file| file.commit_with(report.stats));
        if let Some((file, (_, text))) =
            scenario.zip(self.scenario).filter(|_| account.kept_outputs || account.error.is_none())
        {
            written = written.and(file.commit_with(text));
        }
        let written = written.and(steering.save(&rig));
        account.failure.map_or(written, Err)
    }

    fn texts(&self) -> Vec<(&'static str, PathBuf)> {
        let texts = [
            ("--stats", self.stats),
            ("--save-scenario", self.scenario.as_ref().map(|scenario| scenario.0)),
            ("--save-timeline", self.steering.save_timeline.as_deref()),
        ];
        texts.into_iter().filter_map(|(option, path)| Some((option, path?.into()))).collect()
    }
}
