//! The physics, at any sample rate: profile → model → rays, the carrier over time, and what theory expects.

pub mod antennas;
pub mod band;
pub mod fading;
pub mod given;
pub mod hopping;
pub mod model;
mod modelled;
pub mod profile;
pub mod random;
pub mod ray;
pub mod reference;
pub mod tap_gains;
pub mod timeline;
pub mod weights;
