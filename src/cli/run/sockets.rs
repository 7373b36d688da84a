//! The ends of a run that are sockets.

use super::Options;
use super::ends::{End, Ends};
use crate::error::Result;
use crate::stream::socket::{SocketSink, SocketSource};
use crate::stream::{Sink, Source};

#[derive(Default)]
pub struct Sockets {
    pub source: Option<Box<dyn Source>>,
    pub sink: Option<Box<dyn Sink>>,
}

pub fn open(_: &Options, ends: &Ends) -> Result<Sockets> {
    let mut sockets = Sockets::default();
    if let End::Socket(address) = ends.output {
        sockets.sink = Some(Box::new(SocketSink::open(address)?));
    }
    if let End::Socket(address) = ends.input {
        sockets.source = Some(Box::new(SocketSource::open(address)?));
    }
    Ok(sockets)
}
