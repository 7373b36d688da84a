//! What `run` and `network` do with a rig: run it under its page and its status line, and report on it.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{PriorityOption, index};
use super::print;
use super::status;
use super::steering::SteeringOptions;
use crate::base::error::Result;
use crate::host::stop;
use crate::rig::{Account, Description, Length, Rig};
use crate::text::quantity::seconds;

/// The options that both commands have.
#[derive(Args)]
pub struct DriveOptions {
    /// Stop after this many samples
    #[arg(long, value_name = "N", value_parser = index, conflicts_with = "duration")]
    count: Option<i64>,
    /// Stop after this much signal
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    /// Replace existing files
    #[arg(long, help_heading = "Files")]
    force: bool,
    /// Read input files no faster than their rate, as if they were live
    #[arg(long, help_heading = "Files")]
    pub real_time: bool,
    #[command(flatten)]
    steering: SteeringOptions,
    #[command(flatten)]
    priority: PriorityOption,
}

impl DriveOptions {
    /// `scenario` is a file to save, with its text. `report` gives the summary, and the JSON of `--stats`.
    pub fn drive(
        &self,
        description: Description,
        scenario: Option<(&Path, String)>,
        report: impl FnOnce(&Rig, &Account) -> (String, serde_json::Result<String>),
    ) -> Result<()> {
        let (length, saved) =
            (Length { count: self.count, duration_s: self.duration }, scenario.as_ref().map(|saved| saved.0));
        let texts = [
            ("--stats", self.stats.as_deref()),
            ("--save-scenario", saved),
            ("--save-timeline", self.steering.save_timeline.as_deref()),
        ];
        let description = Description {
            length: if length.is_set() { length } else { description.length },
            real_time: self.real_time,
            is_steered: self.steering.control.is_some(),
            force: self.force,
            texts: texts.into_iter().filter_map(|(option, path)| Some((option, path?.into()))).collect(),
            quiet: self.quiet,
            ..description
        };
        let mut rig = Rig::plan(&description)?;

        stop::catch_signals(!description.outputs.iter().any(|output| output.place.is_radio()))?;
        // These files are started now, so that a run is not made in vain.
        let stats_file = self.stats.as_ref().map(|path| rig.files.create(path)).transpose()?;
        let scenario_file = saved.map(|path| rig.files.create(path)).transpose()?;
        let steering = self.steering.open(&mut rig)?;
        let _priority = (!rig.radios.is_empty()).then(|| self.priority.begin());
        let wiring = rig.connect()?;
        let account = steering.during(&rig, || status::show_during(&rig, || rig.run(wiring)))??;

        let (summary, stats) = report(&rig, &account);
        if account.kept_outputs && !self.quiet {
            print::message(summary);
        }
        print::warnings(&account.warnings);
        // Each file is tried whatever became of the others.
        let mut written = stats_file.map_or(Ok(()), |file| file.commit_with(stats.unwrap_or_default() + "\n"));
        if let Some((file, (_, text))) =
            scenario_file.zip(scenario).filter(|_| account.kept_outputs || account.error.is_none())
        {
            written = written.and(file.commit_with(text));
        }
        let written = written.and(steering.save(&rig));
        account.failure.map_or(written, Err)
    }
}
