//! Just enough of a web server: one request on each connection, with a bound on everything.
//!
//! Each connection has a thread. When all are taken the oldest makes way, so clients that are stuck shut nobody out.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use serde_json::json;

const CONNECTIONS: usize = 32;
const HEAD_BYTES: usize = 16 << 10;
const HEADERS: usize = 64;
/// Room for a change to every link and output of the largest network.
const BODY_BYTES: usize = 32 << 10;
/// The time that a connection has for its request, and again for its answer.
const PATIENCE: Duration = Duration::from_secs(5);
/// What is read and dropped of a request that was refused. Closing on unread bytes could destroy the answer.
const LINGER_BYTES: u64 = 16 << 20;
/// How soon new connections and the end are noticed.
const GLANCE: Duration = Duration::from_millis(5);
/// The page may run its own script and ask its own address, and nothing else. No other page may frame it.
const SAFETY: &str = "Content-Security-Policy: default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
    img-src data:; connect-src 'self'; frame-ancestors 'none'\r\n\
    Referrer-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\nCache-Control: no-store";

pub struct Request {
    pub method: String,
    pub path: String,
    query: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// The address of this host that it came to.
    pub local: SocketAddr,
}

impl Request {
    pub fn headers<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.headers.iter().filter(move |header| header.0.eq_ignore_ascii_case(name)).map(|header| header.1.trim())
    }

    pub fn parameter(&self, name: &str) -> Option<String> {
        self.query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')).map(decoded)
    }
}

/// A value in a query, where `+` is a space and `%3C` is the byte 0x3C. Any other `%` stands for itself.
fn decoded(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let digit = |index: usize| char::from(*after.get(index)?).to_digit(16);
        let (byte, len) = match (*first, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => ((16 * high + low) as u8, 3),
            (b'+', ..) => (b' ', 1),
            (other, ..) => (other, 1),
        };
        bytes.push(byte);
        rest = &rest[len..];
    }
    String::from_utf8_lossy(&bytes).into()
}

pub struct Response {
    /// Its code and its words.
    status: &'static str,
    content_type: &'static str,
    body: String,
}

impl Response {
    pub fn page(html: &str) -> Self {
        Self { status: "200 OK", content_type: "text/html; charset=utf-8", body: html.into() }
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self { status: "200 OK", content_type: "application/json", body: format!("{value}\n") }
    }

    pub fn refusal(status: &'static str, cause: impl ToString) -> Self {
        Self { status, ..Self::json(&json!({"error": cause.to_string()})) }
    }
}

/// Answers requests until `has_ended` is set. The listener must not block.
pub fn serve(listener: &TcpListener, has_ended: &AtomicBool, answer: &(impl Fn(&Request) -> Response + Sync)) {
    thread::scope(|scope| {
        let mut open: VecDeque<(TcpStream, ScopedJoinHandle<()>)> = VecDeque::new();
        while !has_ended.load(Ordering::Relaxed) {
            open.retain(|connection| !connection.1.is_finished());
            let Ok((stream, copy)) = listener.accept().and_then(|(stream, _)| Ok((stream.try_clone()?, stream))) else {
                thread::sleep(GLANCE);
                continue;
            };
            if open.len() == CONNECTIONS
                && let Some((oldest, thread)) = open.pop_front()
            {
                oldest.shutdown(Shutdown::Both).ok();
                thread.join().ok();
            }
            let conversation =
                thread::Builder::new().spawn_scoped(scope, move || converse(&stream, answer).unwrap_or(()));
            open.extend(conversation.ok().map(|thread| (copy, thread)));
        }
        for (stream, thread) in open {
            // An answer that is on its way may still go.
            stream.shutdown(Shutdown::Read).ok();
            thread.join().ok();
        }
    });
}

/// A connection whose reads all share one deadline, so that a trickle of bytes cannot keep it open.
struct Timed<'a>(&'a TcpStream, Instant);

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.1.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut)?;
        self.0.set_read_timeout(Some(left))?;
        self.0.read(buffer)
    }
}

fn converse(mut stream: &TcpStream, answer: &impl Fn(&Request) -> Response) -> io::Result<()> {
    stream.set_nonblocking(false)?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let mut timed = Timed(stream, Instant::now() + PATIENCE);
    let Response { status, content_type, body } = match read_request(&mut timed)? {
        Ok(request) => answer(&request),
        Err(refusal) => refusal,
    };
    let head = format!("HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {}", body.len());
    stream.write_all(format!("{head}\r\n{SAFETY}\r\nConnection: close\r\n\r\n{body}").as_bytes())?;
    stream.shutdown(Shutdown::Write)?;
    io::copy(&mut timed.take(LINGER_BYTES), &mut io::sink()).map(drop)
}

/// The request, or the answer to one that is malformed or too large.
fn read_request(stream: &mut Timed) -> io::Result<Result<Request, Response>> {
    let too_long = || Response::refusal("431 Request Header Fields Too Large", "the request's head is past the limit");
    let (mut bytes, mut filled) = (vec![0; HEAD_BYTES], 0);
    let (mut request, head_len) = loop {
        if filled == HEAD_BYTES {
            return Ok(Err(too_long()));
        }
        match stream.read(&mut bytes[filled..])? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => filled += count,
        }
        let mut headers = [httparse::EMPTY_HEADER; HEADERS];
        let mut parsed = httparse::Request::new(&mut headers);
        match parsed.parse(&bytes[..filled]) {
            Ok(httparse::Status::Partial) => {}
            Ok(httparse::Status::Complete(len)) => break (owned(&parsed, stream.0.local_addr()?), len),
            Err(httparse::Error::TooManyHeaders) => return Ok(Err(too_long())),
            Err(cause) => return Ok(Err(Response::refusal("400 Bad Request", cause))),
        }
    };
    let body_len = match body_len(&request) {
        Ok(len) => len,
        Err(refusal) => return Ok(Err(refusal)),
    };
    request.body = vec![0; body_len];
    bytes[head_len..filled].chain(stream).read_exact(&mut request.body)?;
    Ok(Ok(request))
}

fn owned(parsed: &httparse::Request, local: SocketAddr) -> Request {
    let target = parsed.path.unwrap_or_default();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let headers =
        parsed.headers.iter().map(|header| (header.name.into(), String::from_utf8_lossy(header.value).into()));
    let method = parsed.method.unwrap_or_default().into();
    Request { method, path: path.into(), query: query.into(), headers: headers.collect(), body: Vec::new(), local }
}

fn body_len(request: &Request) -> Result<usize, Response> {
    if request.headers("transfer-encoding").next().is_some() {
        return Err(Response::refusal("411 Length Required", "send the body whole, with a Content-Length"));
    }
    match Vec::from_iter(request.headers("content-length").map(str::parse::<usize>))[..] {
        [] => Ok(0),
        [Ok(len @ ..=BODY_BYTES)] => Ok(len),
        [Ok(_)] => Err(Response::refusal("413 Content Too Large", format_args!("a body may have {BODY_BYTES} bytes"))),
        _ => Err(Response::refusal("400 Bad Request", "the Content-Length is not one number")),
    }
}
