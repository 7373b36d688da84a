//! The files that say how a run went and what it was: `--stats` and `--save-scenario`.

use super::Options;
use crate::base::error::Result;
use crate::cli::scenario::Scenario;
use crate::stream::staged::{Outputs, Staged};

pub struct Records {
    stats: Option<Staged>,
    scenario: Option<(Staged, String)>,
}

impl Records {
    /// Starts the files, so that a run is not made in vain.
    pub fn create(options: &Options, scenario: &Scenario, outputs: &mut Outputs) -> Result<Self> {
        let mut records = Self { stats: None, scenario: None };
        if let Some(path) = &options.stats {
            records.stats = Some(outputs.create(path)?);
        }
        if let Some(path) = &options.save_scenario {
            records.scenario = Some((outputs.create(path)?, scenario.to_toml(path)?));
        }
        Ok(records)
    }

    /// The scenario is saved only with `saves_scenario`. Each file is tried whatever became of the other.
    pub fn write(self, stats: String, saves_scenario: bool) -> Result<()> {
        let written = self.stats.map_or(Ok(()), |file| file.commit_with(stats));
        match self.scenario {
            Some((file, text)) if saves_scenario => written.and(file.commit_with(text)),
            _ => written,
        }
    }
}
