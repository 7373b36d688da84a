//! A rig is ends joined by links. `run` is a rig with one link, and `network` one with any number.
//!
//! | Step | Gives |
//! |---|---|
//! | the flags of `run`, or a network's [`file`] | a [`Description`] |
//! | [`Rig::plan`] opens the ends and radios, settles each link, and counts the memory | a [`Rig`]; nothing is written yet |
//! | [`Rig::connect`] starts the files, the sockets and last the radios | its [`Wiring`] |
//! | [`Rig::run`] streams, while the rig's counters can be read | an [`Account`] |

mod account;
mod advice;
pub mod array;
mod description;
pub mod file;
mod input;
mod labels;
mod level_watch;
mod links;
mod measure;
mod memory;
pub mod options;
mod output;
mod place;
mod plan;
mod radios;
mod rounding;
mod wiring;

pub use account::{Account, Figures, RadioAccount};
pub use description::{Description, EndEntry, Length, LinkEntry, Style};
pub use place::{Place, is_file_name};
pub use plan::Rig;
