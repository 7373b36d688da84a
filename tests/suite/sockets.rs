//! ZeroMQ on loopback, against peers that behave as srsRAN's and GNU Radio's do.

use std::net::TcpListener;

use hopfade::Complex32;
use omq_tokio::{Message, SocketType};

use crate::support::*;

const CHANNEL: &str = "--rate 23.04M --profile eva --doppler 70 --hop-carriers 2G,2.01G --dwell 1ms";

const ANY_PORT: &str = "tcp://127.0.0.1:0";

fn free_endpoint() -> String {
    format!("tcp://{}", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap())
}

#[test]
fn a_lock_step_peer_gets_each_frame_back_whole_and_survives_restarts() {
    let lens = [23_040, 1, 7, 0, 100_000, 23_040, 23_040, 23_040];
    let input = white(lens.iter().sum(), 0.3);
    let (folder, (mut transmitter, from), to) =
        (Folder::with(&input), Peer::bound(SocketType::Rep, ANY_PORT), free_endpoint());
    let running = folder.spawn(&format!("run zmq:{from} zmq:{to} {CHANNEL} --stats s.json"));
    let (mut receiver, mut output) = (Peer::connected(SocketType::Req, &to), Vec::new());
    for (frame, len) in lens.into_iter().enumerate() {
        if frame == 5 {
            // The transmitter dies with a request in hand.
            transmitter.receive();
            transmitter = transmitter.restarted(&from);
        } else if frame == 6 {
            receiver.socket.close().unwrap();
            receiver = Peer::connected(SocketType::Req, &to);
        }
        // The next frame is not sent until all of this one is back.
        transmitter.serve(&input[output.len()..][..len]);
        output.extend(receiver.collect(&[0xFF], len));
    }
    running.signal("INT").ends(0, "latency");
    let latency = folder.json("s.json")["latency_samples"].as_u64().unwrap() as usize;
    assert!(latency <= 12 && output.len() == input.len() && folder.json("s.json")["samples"] == input.len());
    assert!(output[latency..] == folder.faded(&format!("in.cf32 {CHANNEL} --kernel sparse"))[..input.len() - latency]);
}

const RELAY: &str = "--rate 1M --profile none";

#[test]
fn a_frame_between_two_peers_that_have_left_never_reaches_the_next_two() {
    for first_receiver_came in [true, false] {
        let (folder, (transmitter, from), to) =
            (Folder::new(), Peer::bound(SocketType::Rep, ANY_PORT), free_endpoint());
        let mut running = folder.spawn(&format!("run zmq:{from} zmq:{to} {RELAY}"));
        let receiver = first_receiver_came.then(|| Peer::connected(SocketType::Req, &to));
        if let Some(receiver) = &receiver {
            receiver.socket.wait_connected(1, PATIENCE).unwrap();
            receiver.send(vec![0xFF]);
            transmitter.serve(&ones(10));
            receiver.receive();
        }
        // Longer than hopfade fades at a time.
        transmitter.serve(&ones(100_000));
        running.await_message("receiver");
        receiver.into_iter().for_each(|receiver| receiver.socket.close().unwrap());
        let transmitter = transmitter.restarted(&from);

        let (receiver, frame) = (Peer::connected(SocketType::Req, &to), white(1000, 0.5));
        receiver.send(vec![0xFF]);
        transmitter.serve(&frame);
        assert!(from_bytes(&receiver.receive()) == frame);
        running.signal("INT").ends(0, "100000 samples from the last transmitter are dropped");
    }
}

#[test]
fn a_frame_is_kept_while_either_of_its_peers_remains() {
    let (folder, (transmitter, from), to) = (Folder::new(), Peer::bound(SocketType::Rep, ANY_PORT), free_endpoint());
    let mut running = folder.spawn(&format!("run zmq:{from} zmq:{to} {RELAY}"));
    transmitter.serve(&ones(10));
    running.await_message(&format!("waiting for a receiver to connect to {to}"));
    let receiver = Peer::connected(SocketType::Req, &to);
    assert_eq!(receiver.collect(&[0xFF], 10), ones(10));

    transmitter.serve(&ones(20));
    running.await_message(&format!("waiting for the receiver on {to} to take samples"));
    transmitter.socket.close().unwrap();
    assert_eq!(receiver.collect(&[0xFF], 20), ones(20));
    running.await_message(&format!("waiting for a transmitter to bind {from}"));
}

#[test]
fn a_second_peer_and_an_input_far_from_the_signal_power_are_warned_of() {
    let (folder, (transmitter, from), to) = (Folder::new(), Peer::bound(SocketType::Rep, ANY_PORT), free_endpoint());
    let mut running = folder.spawn(&format!("run zmq:{from} zmq:{to} {RELAY} --snr 10 --signal-power 0 --quiet"));
    transmitter.serve(&white(2000, 1000.0));
    assert!(running.await_message("--signal-power").contains("60.0 dBFS"));
    let _receivers = [0; 2].map(|_| Peer::connected(SocketType::Req, &to));
    running.await_message("a second peer");

    // Silence does not count, and nor does a level that is near enough.
    for (size, warns) in [(0.001, true), (0.2, false), (9.0, false)] {
        let (transmitter, from) = Peer::bound(SocketType::Rep, ANY_PORT);
        let running =
            folder.spawn(&format!("run zmq:{from} /dev/null {RELAY} --snr 10 --signal-power 0 --count 60000"));
        transmitter.serve(&[white(3000, size), vec![Complex32::ZERO; 57_000]].concat());
        assert_eq!(running.wait().ends(0, "").stderr.contains("than asked"), warns);
    }
}

#[test]
fn a_reply_holds_no_more_than_gnu_radio_asks_for() {
    let (folder, to) = (Folder::with(&white(5000, 0.3)), free_endpoint());
    let running = folder.spawn(&format!("run in.cf32 zmq:{to} {CHANNEL}"));
    let receiver = Peer::connected(SocketType::Req, &to);
    let frames: Vec<Vec<Complex32>> = (0..5).map(|_| receiver.collect(&1000_u32.to_ne_bytes(), 1000)).collect();
    assert!(frames.concat() == folder.faded(&format!("in.cf32 {CHANNEL}")));
    running.wait().ends(0, "5000");
}

#[test]
fn every_pattern_carries_a_run_between_two_hopfades_either_way_round() {
    let folder = Folder::with(&white(1_000_000, 0.3));
    let expected = folder.faded(&format!("in.cf32 {CHANNEL}"));
    for (output, input) in [("rep", "req"), ("push", "pull"), ("pub", "sub")] {
        for (output_role, input_role) in [("bind", "connect"), ("connect", "bind")] {
            let endpoint = free_endpoint();
            let sending = folder.spawn(&format!("run in.cf32 zmq:{output},{output_role},{endpoint} {CHANNEL}"));
            let received = folder.decoded(&format!("zmq:{input},{input_role},{endpoint} --rate 1M --count 1M"));
            assert!(received == expected, "{output} {output_role}");
            sending.wait().ends(0, "");
        }
    }
}

#[test]
fn frames_that_are_too_large_or_not_samples_end_the_run_with_the_cause() {
    let tag_header = |tags: u64| [&0x5FF0_u16.to_ne_bytes()[..], &[1], &[0; 8], &tags.to_ne_bytes()].concat();
    for (frame, message) in [
        (vec![0; 9 << 20], "past the limit of 1048576 samples"),
        (vec![0; 12], "12 bytes is not a whole number"),
        (tag_header(1), "Pass Tags"),
    ] {
        let (folder, (sender, from)) = (Folder::new(), Peer::bound(SocketType::Rep, ANY_PORT));
        let running = folder.spawn(&format!("run zmq:{from} out.cf32 --rate 1M --profile none"));
        for frame in [[tag_header(0), to_bytes(&ones(3))].concat(), frame] {
            sender.receive();
            sender.send(frame);
        }
        running.wait().ends(1, message);
        assert_eq!(folder.samples("out.cf32"), ones(3), "what came before is kept");
    }
}

#[test]
fn a_wrong_address_or_peer_is_named() {
    let (folder, (_publisher, endpoint)) = (Folder::with(&ones(9)), Peer::bound(SocketType::Pub, ANY_PORT));
    folder.run("run zmq:127.0.0.1:5 out.cf32 --rate 1M").ends(2, "such as tcp://");
    folder.run(&format!("run zmq:push,{endpoint} out.cf32 --rate 1M")).ends(2, "takes req, pull or sub");
    folder.run(&format!("run in.cf32 zmq:{endpoint} --rate 1M")).ends(1, &endpoint);
    folder.run(&format!("run zmq:pull,{endpoint} out.cf32 --rate 1M")).ends(1, "wrong type");

    let ((pusher, from), (subscriber, to)) =
        (Peer::bound(SocketType::Push, ANY_PORT), Peer::bound(SocketType::Sub, ANY_PORT));
    let running = folder.spawn(&format!("run zmq:pull,{from} out.cf32 --rate 1M"));
    pusher.socket.send_timeout(Message::multipart([vec![0; 8], vec![0; 8]]), PATIENCE).unwrap();
    running.wait().ends(1, "several parts");
    subscriber.socket.subscribe("iq").unwrap();
    folder.run(&format!("run in.cf32 zmq:pub,connect,{to} --rate 1M")).ends(1, "leave its key empty");
    assert_eq!(folder.names(), ["in.cf32"]);
}
