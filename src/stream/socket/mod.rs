//! ZeroMQ, as srsRAN and GNU Radio speak it: frames of bare cf32, with time as the sample count.
//!
//! REQ and REP are played by DEALER and ROUTER sockets, which look the same to the peer but can
//! start a new exchange when it has restarted in the middle of one.

mod peers;
mod requests;
mod sink;
mod source;

use std::time::{Duration, Instant};

use omq_tokio::{Context, Options, ReconnectPolicy, SocketType, blocking};

pub use sink::SocketSink;
pub use source::{Pending, SocketSource};

use crate::base::error::{Error, Result, invalid, require};
use crate::host::failure::failed;
use crate::host::limits;
use peers::SharedPeers;

pub const SAMPLE_BYTES: usize = 8;
/// Frames queued in each direction.
const QUEUE_FRAMES: u32 = 4;
/// Room in a message for GNU Radio's key and tag header, and the envelope.
const ENVELOPE_BYTES: usize = 1024;
/// A wait of this long is spoken of.
pub const LONG_WAIT: Duration = Duration::from_secs(2);
/// After a stop, a peer that does nothing for this long is given up on.
pub const PATIENCE: Duration = Duration::from_secs(1);

/// How a socket tells the user of what cannot wait for the end of the run.
#[derive(Clone, Copy)]
pub struct Voice {
    pub say: fn(String),
    pub warn: fn(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pattern {
    Request,
    Push,
    Publish,
}

/// This end of a socket, and which peers are ready at the other.
struct LocalEnd {
    socket: blocking::Socket,
    pattern: Pattern,
    endpoint: String,
    binds: bool,
    peers: SharedPeers,
    voice: Voice,
    /// The start of the last wait that was spoken of.
    spoke_of: Option<Instant>,
    _context: Context,
}

impl LocalEnd {
    /// Opens `[TYPE,][bind,|connect,]ENDPOINT`. Inputs connect and outputs bind, unless told otherwise.
    fn open(address: &str, is_input: bool, voice: Voice) -> Result<Self> {
        let types = if is_input {
            [("req", SocketType::Dealer), ("pull", SocketType::Pull), ("sub", SocketType::Sub)]
        } else {
            [("rep", SocketType::Router), ("push", SocketType::Push), ("pub", SocketType::Pub)]
        };
        let (words, endpoint) = address.rsplit_once(',').unwrap_or(("", address));
        let (mut index, mut binds) = (0, !is_input);
        for word in words.split_terminator(',').map(str::to_ascii_lowercase) {
            match (word.as_str(), types.iter().position(|known| known.0 == word)) {
                ("bind" | "connect", _) => binds = word == "bind",
                (_, Some(found)) => index = found,
                (_, None) => {
                    let (end, [a, b, c]) = (if is_input { "input" } else { "output" }, types.map(|known| known.0));
                    return Err(invalid!("a zmq {end} takes {a}, {b} or {c}, and bind or connect, not `{word}`"));
                }
            }
        }
        require!(
            endpoint.starts_with("tcp://") || endpoint.starts_with("ipc://"),
            "`{endpoint}` is not a ZeroMQ endpoint such as tcp://127.0.0.1:2000"
        );

        let options = Options {
            max_message_size: Some(if is_input { limits::FRAME_SAMPLES * SAMPLE_BYTES } else { 0 } + ENVELOPE_BYTES),
            send_hwm: QUEUE_FRAMES,
            recv_hwm: QUEUE_FRAMES,
            router_mandatory: true,
            xpub_nodrop: true,
            reconnect: ReconnectPolicy::Fixed(Duration::from_millis(100)),
            ..Options::default()
        };
        let (context, socket_type) = (Context::new(), types[index].1);
        let socket = context.blocking_socket(socket_type, options);
        let local = Self {
            peers: SharedPeers::new(socket.monitor(), endpoint, socket_type == SocketType::Pub),
            socket,
            pattern: [Pattern::Request, Pattern::Push, Pattern::Publish][index],
            endpoint: endpoint.to_owned(),
            binds,
            voice,
            spoke_of: None,
            _context: context,
        };
        let subscribed = if socket_type == SocketType::Sub { local.socket.subscribe("") } else { Ok(()) };
        subscribed
            .and_then(|()| if binds { local.socket.bind(endpoint).map(drop) } else { local.socket.connect(endpoint) })
            .map_err(|cause| local.failure(&cause))?;
        Ok(local)
    }

    fn failure(&self, cause: &omq_tokio::Error) -> Error {
        failed!("{}: {cause}", self.endpoint)
    }

    fn first_peer(&self) -> Result<Option<u64>> {
        Ok(self.peers.watch()?.present.first().copied())
    }

    /// Says whom a wait that began at `since` is for, once it is long. A change of peers starts a new wait.
    fn mention_wait(&mut self, since: Instant, whom: &str, deed: &str) -> Result<()> {
        let (peers, endpoint) = (self.peers.watch()?, &self.endpoint);
        let since = since.max(peers.changed);
        if since.elapsed() < LONG_WAIT || self.spoke_of == Some(since) {
            return Ok(());
        }
        self.spoke_of = Some(since);
        (self.voice.say)(match (peers.present.is_empty(), self.binds) {
            (true, true) => format!("waiting for a {whom} to connect to {endpoint}"),
            (true, false) => format!("waiting for a {whom} to bind {endpoint}"),
            (false, _) => format!("waiting for the {whom} on {endpoint} to {deed}"),
        });
        Ok(())
    }

    /// The next message, if one comes soon.
    fn receive(&self, wait: Duration) -> Result<Option<omq_tokio::Message>> {
        match self.socket.recv_timeout(wait) {
            Ok(message) => Ok(Some(message)),
            Err(omq_tokio::Error::WouldBlock | omq_tokio::Error::Timeout) => Ok(None),
            Err(cause) => Err(self.failure(&cause)),
        }
    }

    /// Sends a message, and says whether it went. It does not if its peer has gone or takes nothing for a while.
    fn send(&self, message: omq_tokio::Message) -> Result<bool> {
        match self.socket.send_timeout(message, crate::host::stop::POLL) {
            Ok(()) => Ok(true),
            Err(omq_tokio::Error::Timeout | omq_tokio::Error::Unroutable) => Ok(false),
            Err(cause) => Err(self.failure(&cause)),
        }
    }
}
