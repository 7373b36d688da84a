//! What is said when nothing moves.

use super::*;

#[test]
fn a_stall_after_a_slow_start_is_spoken_of_too() {
    for is_network in [false, true] {
        let folder = Folder::new();
        let (mut port, [from, to]) = (Port::open(&folder, 0), [2000, 2100].map(|number| endpoint(&folder, number)));
        let link = "[[link]]\nfrom = 'a'\nto = 'a'\nprofile = 'none'";
        folder.write("n.toml", format!("rate = '1M'\ninputs.a = 'zmq:{from}'\noutputs.a = 'zmq:{to}'\n{link}"));
        let run = format!("run zmq:{from} zmq:{to} --rate 1M --profile none");
        let mut running = folder.spawn(if is_network { "network n.toml --wait 60" } else { &run });
        for _ in 0..2 {
            hear(&mut running, &format!("waiting for the transmitter on {from} to send samples"));
            port.exchange(&ones(10), &[10]);
        }
        for stall in 1..=2 {
            port.transmitter.serve(&ones(10));
            hear(&mut running, &format!("waiting for the receiver on {to} to take samples"));
            port.receive_until(20 + 10 * stall);
        }
    }
}

#[test]
fn a_network_names_the_peer_that_is_missing_or_furthest_behind() {
    let folder = Folder::new();
    let mut cell = Port::open(&folder, 0);
    let mut running = start_network(&folder, &[("cell", ""), ("ue", "")], &[("cell", "ue")], "--wait 1000");
    hear(&mut running, "waiting for a peer on input `ue`");

    let mut handset = Port::open(&folder, 1);
    cell.transmitter.serve(&ones(400));
    handset.exchange(&ones(100), &[100]);
    cell.receive_until(100);
    let message = hear(&mut running, "is furthest behind, at sample 100");
    assert!(message.contains("input `ue`"), "{message}");

    handset.transmitter.serve(&ones(900));
    cell.receive_until(1000);
    let message = hear(&mut running, "is furthest behind, at sample 400");
    assert!(message.contains("input `cell`"), "{message}");
}
