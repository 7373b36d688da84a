//! Steering channels while they run, over HTTP, and a page that shows them.

mod access;
mod change;
mod link;
mod order;
mod server;
mod steering;
mod view;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use serde_json::{Value, json};

pub use access::address;
pub use link::Steered;

use crate::base::error::{Error, Result, invalid};
use change::Change;
use server::{Request, Response};

/// It is served in one piece, and loads nothing.
const PAGE: &str = concat!(
    include_str!("page/layout.html"),
    "<script>\n\"use strict\";\n",
    include_str!("page/plots.js"),
    include_str!("page/values.js"),
    include_str!("page/control.js"),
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
    pub fn serve_during<T>(&self, links: &[Steered], work: impl FnOnce() -> T) -> T {
        /// Ends the server however the work ends.
        struct Ending<'a>(&'a AtomicBool);
        impl Drop for Ending<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        let has_ended = AtomicBool::new(false);
        let answer =
            |request: &Request| access::refusal(request, &self.token).unwrap_or_else(|| answer(links, request));
        thread::scope(|scope| {
            scope.spawn(|| server::serve(&self.listener, &has_ended, &answer));
            let _ending = Ending(&has_ended);
            work()
        })
    }
}

fn answer(links: &[Steered], request: &Request) -> Response {
    let result = match (request.method.as_str(), request.path.as_str()) {
        ("GET", "/") => return Response::page(PAGE),
        ("GET", "/status") => status(links, request).map(|(_, status)| status),
        ("GET", "/view") => view(links, request),
        ("POST", "/set") => set(links, request),
        ("POST", "/ramp") => ramp(request),
        (_, "/" | "/status" | "/view" | "/set" | "/ramp") => {
            return Response::refusal("405 Method Not Allowed", "/set and /ramp take POST, and the rest take GET");
        }
        _ => return Response::refusal("404 Not Found", "there are only /, /status, /view, /set and /ramp"),
    };
    result.map_or_else(|error| Response::refusal("400 Bad Request", error), |value| Response::json(&value))
}

/// A link by its number, counted from 1.
fn numbered<'a, 'b>(links: &'a [Steered<'b>], number: usize) -> Result<&'a Steered<'b>> {
    links.get(number.wrapping_sub(1)).ok_or_else(|| invalid!("the link must be a number from 1 to {}", links.len()))
}

/// Of the link that the query names, or else the first.
fn status<'a, 'b>(links: &'a [Steered<'b>], request: &Request) -> Result<(&'a Steered<'b>, Value)> {
    let link = numbered(links, request.parameter("link").map_or(1, |text| text.parse().unwrap_or(0)))?;
    let mut status = link.status();
    status["links"] = links.iter().map(|link| link.title.as_str()).collect();
    Ok((link, status))
}

fn view(links: &[Steered], request: &Request) -> Result<Value> {
    let (link, mut status) = status(links, request)?;
    let since_s = request.parameter("since").and_then(|text| text.parse().ok()).unwrap_or(f64::NEG_INFINITY);
    status["words"] = view::words(link);
    status["gains"] = view::gains(link, since_s)?;
    if let Some(shot) = link.progress.scope.look() {
        status["spectra"] = json!({"input": view::spectrum(&shot.input), "output": view::spectrum(&shot.output)});
    }
    Ok(status)
}

/// Reads the page's ramp field as a change would, and changes nothing.
fn ramp(request: &Request) -> Result<Value> {
    Ok(json!({"ramp": change::ramp_s(&change::object(&request.body)?)?}))
}

/// Changes one link, or else all. Nothing changes if any of them refuses.
fn set(links: &[Steered], request: &Request) -> Result<Value> {
    let change = Change::parse(&request.body)?;
    let chosen = change.link.map_or(Ok(links), |number| numbered(links, number).map(std::slice::from_ref))?;
    let mut orders = Vec::new();
    for link in chosen {
        let named = |error: Error| if links.len() > 1 { error.at(&link.title) } else { error };
        orders.push(link.order(&change).map_err(named)?);
    }
    let samples = chosen.iter().zip(&orders).map(|(link, order)| link.carry_out(order, change.ramp_s));
    let samples = samples.collect::<Result<Vec<i64>>>()?;
    Ok(if samples.len() > 1 {
        json!({"sample": samples.iter().max(), "samples": samples})
    } else {
        json!({"sample": samples[0]})
    })
}
