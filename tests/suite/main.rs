//! Tests of the library and the binary from outside. They are one program, so that they link once.

mod support;

// The source tree.
mod layers;

// The library.
mod antennas;
mod baud;
mod bluetooth;
mod doppler_per_carrier;
mod engine;
mod given_rays;
mod hopping;
mod known_faults;
mod library;
mod models;
mod profiles;
mod response;
mod tap_spread;
mod timelines;

// The binary.
mod antenna_ends;
mod bypass;
mod channels;
mod commands;
mod contents;
#[cfg(unix)]
mod control;
#[cfg(unix)]
mod control_network;
#[cfg(unix)]
mod failures;
mod first_steps;
mod hop_reports;
#[cfg(feature = "soapy")]
mod imitated_drivers;
mod impairments;
mod instruments;
#[cfg(feature = "soapy")]
mod live;
mod live_audio;
#[cfg(unix)]
mod lock_step;
mod network;
#[cfg(all(feature = "soapy", target_os = "linux"))]
mod priority;
#[cfg(feature = "soapy")]
mod radio_check;
#[cfg(feature = "soapy")]
mod radio_limits;
mod raw_files;
#[cfg(unix)]
mod real_decoders;
#[cfg(feature = "soapy")]
mod real_drivers;
mod real_signals;
mod refusals;
mod released;
mod repetition;
mod rig;
mod rounding;
mod scenarios;
mod sigmf;
mod signal_power;
mod slices;
#[cfg(feature = "soapy")]
mod soapy_programs;
#[cfg(unix)]
mod sockets;
#[cfg(unix)]
mod sweep;
#[cfg(unix)]
mod sweep_failures;
mod text_files;
mod timeline_files;
mod users_tables;
mod wav;
