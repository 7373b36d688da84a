//! Peers that wait for their samples before they send more, on several ports and in a network.

mod stalls;
mod stations;
mod stops;

use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;

use hopfade::Complex32;
use omq_tokio::SocketType;

use crate::support::*;

/// A socket each way, as srsRAN has for each antenna, and all that has come in.
struct Port {
    transmitter: Peer,
    receiver: Peer,
    received: Vec<Complex32>,
}

fn endpoint(folder: &Folder, number: usize) -> String {
    format!("ipc://{}", folder.path(&number.to_string()).display())
}

impl Port {
    /// It transmits on endpoint 2000 + `number`, and receives from 2100 + `number`.
    fn open(folder: &Folder, number: usize) -> Self {
        let transmitter = Peer::bound(SocketType::Rep, &endpoint(folder, 2000 + number)).0;
        Self { transmitter, receiver: Self::receiver(folder, number), received: Vec::new() }
    }

    fn receiver(folder: &Folder, number: usize) -> Peer {
        Peer::connected(SocketType::Req, &endpoint(folder, 2100 + number))
    }

    fn receive_until(&mut self, end: usize) {
        self.received.extend(self.receiver.collect(&[0xff], end.saturating_sub(self.received.len())));
    }

    fn close(self) {
        self.transmitter.socket.close().unwrap();
        self.receiver.socket.close().unwrap();
    }

    /// Sends a signal in frames of these lengths in turn, and after each waits to have received as much.
    fn exchange(&mut self, signal: &[Complex32], lens: &[usize]) {
        let (start, mut sent) = (self.received.len(), 0);
        for len in lens.iter().cycle() {
            let end = signal.len().min(sent + len);
            self.transmitter.serve(&signal[sent..end]);
            self.receive_until(start + end);
            sent = end;
            if sent == signal.len() {
                return;
            }
        }
    }
}

/// Starts a network of unfaded links. Each name has the sockets of the port with its number, and its input has `keys`.
fn start_network(folder: &Folder, ends: &[(&str, &str)], links: &[(&str, &str)], options: &str) -> Running {
    let mut text = String::from("rate = '1M'\n");
    for (number, (name, keys)) in ends.iter().enumerate() {
        let [from, to] = [2000, 2100].map(|first| endpoint(folder, first + number));
        text += &format!("[inputs.{name}]\nend = 'zmq:{from}'\n{keys}\n[outputs.{name}]\nend = 'zmq:{to}'\n");
    }
    for (from, to) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        text += &format!("[[link]]\nfrom = '{from}'\nto = '{to}'\nprofile = 'none'\n");
    }
    folder.write("n.toml", text);
    folder.spawn(&format!("network n.toml {options}"))
}

/// Samples that say which they are.
fn counted(indices: std::ops::Range<usize>) -> Vec<Complex32> {
    indices.map(|index| Complex32::new(index as f32, 1.0)).collect()
}

fn signal(id: u32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {id}")]).status().unwrap().success());
}

/// The next message that has `words`. A process that stays silent is killed, which fails the test.
#[track_caller]
fn hear(running: &mut Running, words: &str) -> String {
    let (id, (_waiting, done)) = (running.child().id(), mpsc::channel::<()>());
    thread::spawn(move || {
        if done.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            signal(id, "KILL");
        }
    });
    running.await_message(words)
}

#[test]
fn two_ports_are_served_in_whichever_order_and_frames_the_peer_takes() {
    let channel = "--rate 23.04M --profile eva --sinusoids 8 --antennas 2x2 --kernel sparse";
    // Each round is port 0's frames and then port 1's. They differ in length, and in number.
    let rounds: [[&[usize]; 2]; 4] =
        [[&[23_040], &[23_040]], [&[100, 7, 893], &[1000]], [&[115_200], &[1, 115_199]], [&[5], &[5]]];
    let len = 139_245;
    let signals = white(2 * len, 0.3);
    let folder = Folder::with(&interleaved(signals.chunks(len)));
    let mut ports = [0, 1].map(|number| Port::open(&folder, number));
    let [a, b, c, d] = [2000, 2100, 2001, 2101].map(|number| endpoint(&folder, number));
    let running =
        folder.spawn(&format!("run zmq:{a} zmq:{b} --add-in zmq:{c} --add-out zmq:{d} {channel} --stats s.json"));
    let mut sent = [0, 0];
    for (round, frames) in rounds.iter().enumerate() {
        let order = if round % 2 == 0 { [0, 1] } else { [1, 0] };
        for port in order {
            for frame in frames[port] {
                ports[port].transmitter.serve(&signals[port * len + sent[port]..][..*frame]);
                sent[port] += frame;
            }
        }
        order.into_iter().for_each(|port| ports[port].receive_until(sent[port]));
    }
    running.signal("INT").ends(0, "");
    let latency = folder.json("s.json")["latency_samples"].as_u64().unwrap() as usize;
    for (port, offline) in ports.iter().zip(by_carrier(&folder.faded(&format!("in.cf32 {channel}")), 2)) {
        assert!(port.received[latency..] == offline[..len - latency]);
    }
}

/// The example's network on sockets in a folder, without its noise, and with its text passed through `edit`.
fn start_cell(folder: &Folder, options: &str, edit: impl Fn(&str) -> String) -> Running {
    let example = include_str!("../../../examples/two_handsets.toml");
    let text = example.replace("tcp://127.0.0.1:", &format!("ipc://{}", folder.path("").display()));
    folder.write("n.toml", edit(&text.replace(", noise = 35", "")));
    folder.spawn(&format!("network n.toml --stats s.json {options}"))
}

#[test]
fn a_cell_and_two_handsets_with_unequal_frames_each_get_the_sum_of_their_links() {
    let (len, folder) = (700_000, Folder::new());
    let signals = white(3 * len, 0.3);
    let running = start_cell(&folder, "--wait 60", str::to_owned);
    let frames: [&[usize]; 3] = [&[23_040], &[1000, 115_200, 1], &[46_080, 23_039]];
    let ports = thread::scope(|scope| {
        let stations = [0, 1, 2].map(|number| {
            let (mut port, signal) = (Port::open(&folder, number), &signals[number * len..][..len]);
            scope.spawn(move || {
                port.exchange(signal, frames[number]);
                port
            })
        });
        stations.map(|station| station.join().unwrap())
    });
    running.signal("INT").ends(0, "far to cell");

    let alone = |link: usize, from: usize, keys: &str| {
        folder.write("in.cf32", to_bytes(&signals[from * len..][..len]));
        let (summary, faded) = (folder.json("s.json")["links"][link].clone(), format!("in.cf32 --rate 23.04M {keys}"));
        let mut delayed = vec![Complex32::ZERO; summary["latency_samples"].as_u64().unwrap() as usize];
        delayed.extend(folder.faded(&format!("{faded} --kernel {}", summary["kernel"].as_str().unwrap())));
        delayed[20..len].to_vec()
    };
    let (near, far) = ("--profile epa --doppler 5 --seed 1", "--profile eva --doppler 70 --gain -10 --seed 2");
    assert!(ports[1].received[20..] == alone(0, 0, &format!("{near} --carrier 2680M")));
    assert!(ports[2].received[20..] == alone(2, 0, &format!("{far} --carrier 2680M")));
    let uplinks = [alone(1, 1, &format!("{near} --carrier 2560M")), alone(3, 2, &format!("{far} --carrier 2560M"))];
    assert!(ports[0].received[20..] == sum(&uplinks[0], &uplinks[1]));
}

/// The cell sends its count of samples, and a handset sends back what it hears, four frames later as in LTE.
#[test]
fn a_handset_that_is_late_or_gone_is_silence_and_joins_in_step_with_the_cell() {
    const FRAME: usize = 1000;
    let folder = Folder::new();
    let unfaded = |text: &str| text.replace("\"epa\"", "'none'").replace("\"eva\"", "'none'").replace("gain = -10", "");
    let mut cell = Port::open(&folder, 0);
    let running = start_cell(&folder, "--wait 0.3", unfaded);
    let mut sent = 0;
    let mut step = |cell: &mut Port| {
        cell.transmitter.serve(&counted(sent..sent + FRAME));
        sent += FRAME;
        cell.receive_until(sent);
    };
    (0..400).for_each(|_| step(&mut cell));
    assert_eq!(power(&cell.received), 0.0);

    for number in [2, 2, 1] {
        let heard_before = cell.received.len();
        thread::scope(|scope| {
            let handset = scope.spawn(|| {
                let mut port = Port::open(&folder, number);
                port.transmitter.serve(&[Complex32::ZERO; 4 * FRAME]);
                for frame in 0..20 {
                    port.receive_until((frame + 1) * FRAME);
                    port.transmitter.serve(&port.received[frame * FRAME..][..FRAME]);
                }
                // The next request shows that the last frame has arrived.
                port.transmitter.receive();
                port.close();
            });
            while !handset.is_finished() {
                step(&mut cell);
            }
        });
        // Past all that the queues hold, which only silence for the handset that has gone can fill.
        (0..700).for_each(|_| step(&mut cell));
        let echoes =
            Vec::from_iter(cell.received.iter().enumerate().skip(heard_before).filter(|(_, sample)| sample.im != 0.0));
        assert_eq!(echoes.len(), 20 * FRAME);
        assert!(echoes.iter().all(|&(index, sample)| *sample == Complex32::new((index - 4 * FRAME) as f32, 1.0)));
    }
    running.signal("INT").ends(0, "joins at sample");
}

#[test]
fn files_are_not_held_up_by_sockets_that_nobody_joins() {
    let folder = Folder::with(&white(50_000, 0.3));
    let [from, to] = [2000, 2100].map(|number| endpoint(&folder, number));
    let links = [("file", "kept"), ("nobody", "kept"), ("file", "nobody")]
        .map(|(from, to)| format!("[[link]]\nfrom = '{from}'\nto = '{to}'\nprofile = 'none'\n"));
    let ends = format!(
        "[inputs]\nfile = 'in.cf32'\nnobody = 'zmq:{from}'\n[outputs]\nkept = 'out.cf32'\nnobody = 'zmq:{to}'\n"
    );
    folder.write("n.toml", format!("rate = '1M'\nwait = '0.1s'\ncount = 50000\n{ends}{}", links.concat()));
    folder.run("network n.toml").ends(0, "has no peer, and is left out from sample 0");
    assert!(folder.samples("out.cf32") == folder.samples("in.cf32"));
}
