//! Steering links and outputs while they run, over HTTP, and a page that shows them.

mod access;
mod change;
mod desk;
mod link;
mod names;
mod order;
mod output;
mod overview;
mod server;
mod steering;
mod view;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use serde_json::{Value, json};

pub use access::address;
pub use desk::Desk;

use crate::base::error::{Error, Result};
use crate::host::priority;
use change::{Address, Change};
use desk::Target;
use server::{Request, Response};

/// It is served in one piece, and loads nothing.
const PAGE: &str = concat!(
    include_str!("page/layout.html"),
    "<script>\n\"use strict\";\n",
    include_str!("page/plots.js"),
    include_str!("page/values.js"),
    include_str!("page/control.js"),
    include_str!("page/overview.js"),
    include_str!("page/main.js"),
    "</script>\n</html>\n",
);

/// An address that is listened on.
pub struct Control {
    listener: TcpListener,
    address: SocketAddr,
    token: String,
}

impl Control {
    pub fn bind(address: SocketAddr) -> Result<Self> {
        let bound = TcpListener::bind(address).and_then(|listener| {
            listener.set_nonblocking(true)?;
            Ok((listener.local_addr()?, listener))
        });
        let (address, listener) = bound.map_err(|cause| Error::io(format_args!("--control {address}"), &cause))?;
        Ok(Self { listener, address, token: access::new_token()? })
    }

    /// The page's address, with the token.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                std::net::Ipv6Addr::LOCALHOST.into()
            });
        }
        format!("http://{address}/?token={}", self.token)
    }

    /// Answers requests for as long as `work` runs.
    pub fn serve_during<T>(&self, desk: &Desk, work: impl FnOnce() -> T) -> T {
        /// Ends the server however the work ends.
        struct Ending<'a>(&'a AtomicBool);
        impl Drop for Ending<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        let has_ended = AtomicBool::new(false);
        let answer = |request: &Request| access::refusal(request, &self.token).unwrap_or_else(|| answer(desk, request));
        thread::scope(|scope| {
            scope.spawn(|| {
                priority::lower();
                server::serve(&self.listener, &has_ended, &answer);
            });
            let _ending = Ending(&has_ended);
            work()
        })
    }
}

fn answer(desk: &Desk, request: &Request) -> Response {
    let result = match (request.method.as_str(), request.path.as_str()) {
        ("GET", "/") => return Response::page(PAGE),
        ("GET", "/status") => status(desk, request).map(|(_, status)| status),
        ("GET", "/view") => view(desk, request),
        ("POST", "/set") => set(desk, request),
        ("POST", "/ramp") => ramp(request),
        (_, "/" | "/status" | "/view" | "/set" | "/ramp") => {
            return Response::refusal("405 Method Not Allowed", "/set and /ramp take POST, and the rest take GET");
        }
        _ => return Response::refusal("404 Not Found", "there are only /, /status, /view, /set and /ramp"),
    };
    result.map_or_else(|error| Response::refusal("400 Bad Request", error), |value| Response::json(&value))
}

/// Of the link or output that the query names, or else the first link.
fn status(desk: &Desk, request: &Request) -> Result<(Target, Value)> {
    desk.status(&Address::of(request.parameter("link"), request.parameter("output"))?)
}

fn view(desk: &Desk, request: &Request) -> Result<Value> {
    let (target, mut status) = status(desk, request)?;
    match target {
        Target::Link(index) => {
            let link = &desk.links[index];
            let since_s = request.parameter("since").and_then(|text| text.parse().ok()).unwrap_or(f64::NEG_INFINITY);
            status["words"] = view::words(link);
            status["gains"] = view::gains(link, since_s)?;
            if let Some(shot) = link.progress.scope.look() {
                status["spectra"] =
                    json!({"input": view::spectrum(&shot.input), "output": view::spectrum(&shot.output)});
            }
        }
        Target::Output(index) => {
            status["words"] = view::output_words(desk.rig, index);
            if let Some(shot) = desk.outputs[index].ports[0].scope.look() {
                status["spectra"] = json!({"output": view::spectrum(&shot.output)});
            }
        }
    }
    if !desk.rig.description.is_run() {
        status["overview"] = overview::of(desk);
    }
    Ok(status)
}

/// Reads the page's ramp field as a change would, and changes nothing.
fn ramp(request: &Request) -> Result<Value> {
    Ok(json!({"ramp": change::ramp_s(&change::object(&request.body)?)?}))
}

fn set(desk: &Desk, request: &Request) -> Result<Value> {
    let samples = desk.set(&Change::parse_all(&request.body)?)?;
    Ok(if samples.len() > 1 {
        json!({"sample": samples.iter().max(), "samples": samples})
    } else {
        json!({"sample": samples[0]})
    })
}
