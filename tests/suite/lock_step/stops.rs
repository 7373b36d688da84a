//! What was read ahead is delivered at a stop. tests/libzmq_peers.py goes on to restart the network.

use super::*;

/// Several slices, of which only the first can have reached the output's socket.
const AHEAD: usize = 150_000;

#[test]
fn a_network_delivers_what_it_has_read_though_a_peer_never_answers() {
    let folder = Folder::new();
    let (cell, mut handset) = (Port::open(&folder, 0), Port::open(&folder, 1));
    let mut running = start_network(&folder, &[("cell", ""), ("ue", "")], &[("cell", "ue")], "--wait 60");
    cell.transmitter.serve(&counted(0..AHEAD));
    cell.transmitter.receive();
    handset.receive_until(1);
    signal(running.child().id(), "INT");
    handset.receive_until(AHEAD);
    assert!(handset.received == counted(0..AHEAD));
    running.wait().ends(0, "");
}

#[test]
fn a_network_counts_what_no_peer_took() {
    let folder = Folder::new();
    let (cell, mut handset) = (Port::open(&folder, 0), Port::open(&folder, 1));
    let running = start_network(&folder, &[("cell", ""), ("ue", "")], &[("cell", "ue")], "--wait 60");
    cell.transmitter.serve(&counted(0..AHEAD));
    cell.transmitter.receive();
    handset.receive_until(1);
    let left = AHEAD - handset.received.len();
    running.signal("INT").ends(0, &format!("no peer had taken the last {left} samples"));
}

#[test]
fn a_run_delivers_the_rest_of_its_frames_on_one_port_or_two() {
    for count in [1, 2] {
        let folder = Folder::new();
        let mut ports = Vec::from_iter((0..count).map(|number| Port::open(&folder, number)));
        let [a, b, c, d] = [2000, 2100, 2001, 2101].map(|number| endpoint(&folder, number));
        let more =
            if count == 2 { format!("--add-in zmq:{c} --add-out zmq:{d} --antennas 2x2") } else { String::new() };
        let mut running = folder.spawn(&format!("run zmq:{a} zmq:{b} {more} --rate 1M --profile none"));
        // More than the queues of a port's output hold.
        let len = 3 * AHEAD;
        ports.iter().for_each(|port| port.transmitter.serve(&ones(len)));
        ports.iter_mut().for_each(|port| port.receive_until(1));
        signal(running.child().id(), "INT");
        thread::scope(|scope| {
            for port in &mut ports {
                scope.spawn(|| port.receive_until(len));
            }
        });
        assert!(ports.iter().all(|port| port.received.len() == len));
        running.wait().ends(0, "");
    }
}
