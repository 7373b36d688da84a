//! The ends of a run that are sockets.

use super::Options;
use super::ends::{End, Ends};
use super::level_watch::LevelWatch;
use crate::base::error::Result;
use crate::cli::print;
use crate::io::stream::socket::{SocketSink, SocketSource, Voice};
use crate::io::stream::{Sink, Source};

#[derive(Default)]
pub struct Sockets {
    pub source: Option<Box<dyn Source>>,
    pub sink: Option<Box<dyn Sink>>,
}

pub fn open(options: &Options, ends: &Ends) -> Result<Sockets> {
    let say: fn(String) = if options.quiet { drop } else { print::message };
    let voice = Voice { say, warn: |note| print::warnings([note]) };
    let mut sink = match ends.output {
        End::Socket(address) => Some(SocketSink::open(address, voice)?),
        _ => None,
    };
    let mut sockets = Sockets::default();
    if let End::Socket(address) = ends.input {
        let source = SocketSource::open(address, voice)?;
        if let Some(sink) = &mut sink {
            sink.relays(&source, options.skip as u64, 1e6 / (1e6 + options.impairments.clock_ppm));
        }
        sockets.source = Some(match options.impairments.signal_power {
            Some(told_dbfs) => Box::new(LevelWatch::new(Box::new(source), told_dbfs, ends.setup.builder.rate_hz)),
            None => Box::new(source),
        });
    }
    sockets.sink = sink.map(|sink| Box::new(sink) as Box<dyn Sink>);
    Ok(sockets)
}
