//! Who may ask: whoever has the token, from no other site's page.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use super::server::{Request, Response};
use crate::base::error::{Result, invalid};
use crate::host::failure::failed;

/// An address to listen on. A port alone is on loopback, and no name is looked up.
pub fn address(text: &str) -> Result<SocketAddr> {
    let port = text.strip_prefix("localhost:").or(text.strip_prefix(':')).unwrap_or(text);
    let on_loopback = port.parse().map(|port| SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port));
    on_loopback.or(text.parse()).map_err(|_| invalid!("give a port, or an address and a port such as 127.0.0.1:8080"))
}

/// 128 bits from the system's own source.
pub fn new_token() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|cause| failed!("cannot make a token for --control: {cause}"))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

/// The answer to a request that is not allowed.
pub fn refusal(request: &Request, token: &str) -> Option<Response> {
    // A name that another site has pointed at this address arrives as the Host.
    let hosts = Vec::from_iter(request.headers("host"));
    if hosts.len() != 1 || !names(request.local, hosts[0]) {
        return Some(Response::refusal("403 Forbidden", "the Host is not this address"));
    }
    if !request
        .headers("origin")
        .all(|origin| origin.strip_prefix("http://").is_some_and(|host| names(request.local, host)))
    {
        return Some(Response::refusal("403 Forbidden", "the request comes from another site's page"));
    }
    let bearer = request.headers("authorization").filter_map(|value| value.split_once(' '));
    let mut offered = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim());
    if offered.any(|offered| is_token(offered, token))
        || request.parameter("token").is_some_and(|offered| is_token(&offered, token))
    {
        return None;
    }
    Some(Response::refusal("401 Unauthorized", "give the token that hopfade printed, as ?token= or as a bearer token"))
}

/// Whether `host`, with its port, is the address that a request came to.
fn names(local: SocketAddr, host: &str) -> bool {
    let (name, port) = host.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')).unwrap_or((host, "80"));
    let own = local.ip().to_canonical();
    let is_own = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.to_canonical() == own);
    port.parse() == Ok(local.port()) && (is_own || (own.is_loopback() && name.eq_ignore_ascii_case("localhost")))
}

/// It looks at every byte, so that its time does not tell how many were right.
fn is_token(offered: &str, token: &str) -> bool {
    let differences = offered.bytes().zip(token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
    offered.len() == token.len() && std::hint::black_box(differences) == 0
}
