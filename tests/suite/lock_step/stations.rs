//! One program with two ports under two names, which joins a handset that is already running.

use super::*;

const LINKS: [(&str, &str); 2] = [("one", "ue"), ("two", "ue")];
/// A handset that is searching sends further ahead than a cell does.
const SEARCH: usize = 5000;
const FRAME: usize = 1000;

/// A network whose handset has had one frame back, while the cells were absent.
fn searching(folder: &Folder, keys: [&str; 2]) -> (Running, Port) {
    let mut handset = Port::open(folder, 2);
    let running = start_network(folder, &[("one", keys[0]), ("two", keys[1]), ("ue", "")], &LINKS, "--wait 1");
    handset.exchange(&counted(0..SEARCH), &[SEARCH]);
    (running, handset)
}

/// The sample that a message ends with.
fn sample_of(message: &str) -> usize {
    message.split_whitespace().last().unwrap().parse().unwrap()
}

#[test]
fn the_ports_of_a_station_join_and_leave_at_one_sample() {
    // A station is named in any case, and may have the name of one of its ends.
    for keys in [["station = 'Base_Station'", "station = 'base-station'"], ["", "station = 'one'"]] {
        let folder = Folder::new();
        let (mut running, mut handset) = searching(&folder, keys);
        // Time goes on between the opening of the ports.
        let first = Port::open(&folder, 0);
        first.transmitter.socket.wait_connected(1, PATIENCE).unwrap();
        handset.transmitter.serve(&counted(SEARCH..3 * SEARCH));
        handset.receive_until(3 * SEARCH);
        let mut ports = [first, Port::open(&folder, 1)];
        let joins = [0; 4].map(|_| sample_of(&hear(&mut running, "joins at sample")));
        let start = joins[0];
        assert_eq!(joins, [start; 4]);

        // The network may have gone on ahead of the handset, while that was idle.
        let caught_up = start.max(3 * SEARCH) + SEARCH;
        handset.transmitter.serve(&counted(3 * SEARCH..caught_up));
        for end in (FRAME..=SEARCH).step_by(FRAME) {
            ports.iter().for_each(|port| port.transmitter.serve(&counted(end - FRAME..end)));
            ports.iter_mut().for_each(|port| port.receive_until(end));
        }
        handset.receive_until(start + SEARCH);
        assert!(ports.iter().all(|port| port.received[..SEARCH] == counted(start..start + SEARCH)));
        assert!(handset.received[start..] == sum(&counted(0..SEARCH), &counted(0..SEARCH)));

        // The port that is still there, and idle, holds nothing up.
        let [first, second] = ports;
        second.close();
        assert!(hear(&mut running, "is left out from sample").contains("has no peer, so station"));
        handset.transmitter.serve(&ones(SEARCH));
        handset.receive_until(caught_up + SEARCH);
        assert_eq!(power(&handset.received[start + SEARCH..]), 0.0);

        // The program starts again. Its last frame, which answers an old request, must not come before the new ones.
        first.transmitter.serve(&ones(FRAME));
        first.receiver.socket.close().unwrap();
        let transmitter = first.transmitter.restarted(&endpoint(&folder, 2000));
        let first = Port { transmitter, receiver: Port::receiver(&folder, 0), received: Vec::new() };
        let ports = [first, Port::open(&folder, 1)];
        let again = sample_of(&hear(&mut running, "joins at sample"));
        ports.iter().for_each(|port| port.transmitter.serve(&counted(0..FRAME)));
        handset.receive_until(again + FRAME);
        assert!(handset.received[again..] == sum(&counted(0..FRAME), &counted(0..FRAME)));
    }
}

#[test]
fn a_hang_for_want_of_a_station_is_warned_of() {
    let folder = Folder::new();
    let (mut running, mut handset) = searching(&folder, ["", ""]);
    let mut first = Port::open(&folder, 0);
    let start = sample_of(&hear(&mut running, "joins at sample"));
    first.transmitter.serve(&ones(FRAME));
    handset.transmitter.serve(&ones(start));
    first.receive_until(SEARCH);
    handset.receive_until(start + FRAME);
    // The program now waits for its second port, whose samples come only after those that the first has yet to send.
    let second = Port::open(&folder, 1);
    second.transmitter.serve(&ones(FRAME));
    let warning = hear(&mut running, "warning");
    assert!(warning.contains("`one` and `two` joined together"), "{warning}");
    assert!(warning.contains("the same `station`"));
}

#[test]
fn the_handover_example_gives_each_cell_its_turn() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/handover");
    let text = std::fs::read_to_string(format!("{example}.toml")).unwrap();
    let folder = Folder::new();
    folder.write("handover.csv", std::fs::read(format!("{example}.csv")).unwrap());
    // Files stand in for the sockets, at a low rate and with no noise. The cells send 1 and j, and the handset 1.
    for (port, value) in [(2000, Complex32::ONE), (2001, Complex32::I), (2002, Complex32::ONE)] {
        folder.write(&format!("{port}.cf32"), to_bytes(&vec![value; 40_000]));
    }
    let text = (2000..2003)
        .chain(2100..2103)
        .fold(text, |text, port| text.replace(&format!("zmq:tcp://127.0.0.1:{port}"), &format!("{port}.cf32")));
    folder.write("n.toml", text.replace(", noise = 35", ""));
    folder.ok("network n.toml --rate 1k");
    let [first, second, handset] = [2100, 2101, 2102].map(|port| folder.samples(&format!("{port}.cf32")));
    for (time_s, lead_db) in [(3, 12.0), (13, -12.0), (23, 12.0), (33, -12.0)] {
        let at = 1000 * time_s;
        for ratio in [handset[at].re / handset[at].im, first[at].re / second[at].re] {
            assert!((20.0 * ratio.log10() - lead_db).abs() < 0.01, "{ratio} at {time_s} s");
        }
    }
}
