//! A client of `--control`, and the input that makes a steered run's time pass.

use std::io::{Read, Write};
use std::net::TcpStream;

use hopfade::Complex32;
use serde_json::Value;

use super::{Running, to_bytes, wait_until};

pub struct Client {
    pub host: String,
    pub token: String,
}

impl Client {
    pub fn of(running: &mut Running) -> Self {
        let line = running.await_message("control: http://127.0.0.1:");
        let (host, token) = line.trim().trim_start_matches("control: http://").split_once("/?token=").unwrap();
        Self { host: host.into(), token: token.into() }
    }

    /// The status code and the body.
    pub fn send(&self, request: &[u8]) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
        stream.write_all(request).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    pub fn ask(&self, line: &str, body: &str) -> (u16, Value) {
        let head =
            format!("Host: {}\r\nAuthorization: Bearer {}\r\nContent-Length: {}", self.host, self.token, body.len());
        let (code, body) = self.send(format!("{line} HTTP/1.1\r\n{head}\r\n\r\n{body}").as_bytes());
        (code, serde_json::from_str(&body).unwrap())
    }

    pub fn status(&self) -> Value {
        self.ask("GET /status", "").1
    }

    #[track_caller]
    pub fn set(&self, change: Value) -> usize {
        let (code, answer) = self.ask("POST /set", &change.to_string());
        assert_eq!(code, 200, "{answer}");
        answer["sample"].as_u64().unwrap() as usize
    }

    #[track_caller]
    pub fn refuses(&self, body: &str, words: &str) {
        let (code, answer) = self.ask("POST /set", body);
        assert!(code == 400 && answer["error"].as_str().unwrap().contains(words), "{answer}");
    }

    pub fn await_sample(&self, sample: usize) {
        wait_until(|| self.status()["sample"].as_u64().unwrap() as usize >= sample);
    }
}

pub fn feed(running: &mut Running, samples: &[Complex32]) {
    running.child().stdin.as_mut().unwrap().write_all(&to_bytes(samples)).unwrap();
}
