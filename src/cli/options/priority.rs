//! The option that every command with radios has.

use clap::Args;

use crate::host::priority::Session;

#[derive(Args)]
pub struct PriorityOption {
    /// With radios, neither take real-time priority nor lock memory
    #[arg(long, help_heading = "Radios")]
    no_priority: bool,
}

impl PriorityOption {
    pub fn begin(&self) -> Session {
        Session::begin(!self.no_priority)
    }
}
