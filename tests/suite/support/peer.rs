//! A ZeroMQ peer that behaves as srsRAN's and GNU Radio's do.

use std::time::Duration;

use hopfade::Complex32;
use omq_tokio::{Context, Message, Options, SocketType, blocking};

use super::{from_bytes, to_bytes, wait_until};

pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Peer {
    pub socket: blocking::Socket,
    _context: Context,
}

impl Peer {
    pub fn new(socket_type: SocketType) -> Self {
        let context = Context::new();
        Self {
            socket: context.blocking_socket(socket_type, Options { xpub_nodrop: true, ..Options::default() }),
            _context: context,
        }
    }

    pub fn bound(socket_type: SocketType, endpoint: &str) -> (Self, String) {
        let peer = Self::new(socket_type);
        let endpoint = peer.socket.bind(endpoint).unwrap().to_string();
        (peer, endpoint)
    }

    pub fn connected(socket_type: SocketType, endpoint: &str) -> Self {
        let peer = Self::new(socket_type);
        peer.socket.connect(endpoint).unwrap();
        peer
    }

    /// A new transmitter in place of this one.
    pub fn restarted(self, endpoint: &str) -> Self {
        self.socket.close().unwrap();
        let peer = Self::new(SocketType::Rep);
        // The port is free only a moment after the close.
        wait_until(|| peer.socket.bind(endpoint).is_ok());
        // Once hopfade has come back, it knows that the last one left.
        peer.socket.wait_connected(1, PATIENCE).unwrap();
        peer
    }

    pub fn send(&self, bytes: Vec<u8>) {
        self.socket.send_timeout(Message::single(bytes), PATIENCE).unwrap();
    }

    pub fn receive(&self) -> Vec<u8> {
        self.socket.recv_timeout(PATIENCE).unwrap().iter().last().unwrap().to_vec()
    }

    /// As a transmitter: waits for a request, and answers it.
    pub fn serve(&self, samples: &[Complex32]) {
        assert!(!self.receive().is_empty());
        self.send(to_bytes(samples));
    }

    /// As a receiver: takes frames until it has `count` samples, asking for each if there is a request.
    pub fn collect(&self, request: &[u8], count: usize) -> Vec<Complex32> {
        let mut samples = Vec::new();
        while samples.len() < count {
            if !request.is_empty() {
                self.send(request.to_vec());
            }
            samples.extend(from_bytes(&self.receive()));
        }
        samples
    }
}
