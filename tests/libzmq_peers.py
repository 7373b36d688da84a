#!/usr/bin/env python3
"""Restarts hopfade under peers on libzmq that, like srsRAN, never repeat a request or a frame.

Usage: HOPFADE=path/to/hopfade tests/libzmq_peers.py    (needs pyzmq)
"""

import array
import contextlib
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import zmq

HOPFADE = os.environ.get("HOPFADE", Path(__file__).resolve().parent.parent / "target/debug/hopfade")
PATIENCE_MS = 30_000
FRAME = 1000
SIGNAL = array.array("f", range(1, 200_001)).tobytes()


class Sockets(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "in.cf32").write_bytes(SIGNAL)
        self.context = zmq.Context()
        self.addCleanup(self.context.term)
        self.endpoint = f"ipc://{self.folder}/out"

    def socket(self, kind):
        socket = self.context.socket(kind)
        self.addCleanup(socket.close, linger=0)
        socket.rcvtimeo = PATIENCE_MS
        return socket

    @contextlib.contextmanager
    def start(self, *arguments):
        with subprocess.Popen([HOPFADE, *arguments], stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()


class Restarts(Sockets):
    def hopfade(self):
        return self.start("run", self.folder / "in.cf32", f"zmq:{self.endpoint}", "--rate=1M", "--profile=none")

    def collect(self, receiver, has_asked):
        samples = receiver.recv() if has_asked else b""
        while len(samples) < len(SIGNAL):
            receiver.send(b"\xff")
            samples += receiver.recv()
        return samples

    def test_a_request_that_was_lost_is_made_again(self):
        receiver, earlier = self.socket(zmq.REQ), self.socket(zmq.ROUTER)
        earlier.bind(self.endpoint)
        receiver.connect(self.endpoint)
        receiver.send(b"\xff")
        earlier.recv_multipart()
        earlier.close(linger=0)
        with self.hopfade():
            self.assertEqual(self.collect(receiver, has_asked=True), SIGNAL)

    def test_a_receiver_that_is_only_slow_to_ask_loses_nothing(self):
        receiver = self.socket(zmq.REQ)
        receiver.connect(self.endpoint)
        with self.hopfade() as process:
            self.assertIn("waiting for the receiver", process.stderr.readline())
            self.assertEqual(self.collect(receiver, has_asked=False), SIGNAL)

    def test_a_request_that_crosses_the_empty_reply_is_answered_once(self):
        # A REQ socket shows no reply that it has not asked for, so the crossing cannot be timed with one.
        # This relays for it, and holds its first request until the empty reply is on its way.
        receiver, near, far = self.socket(zmq.REQ), self.socket(zmq.STREAM), self.socket(zmq.STREAM)
        near.bind(f"ipc://{self.folder}/relay")
        with self.hopfade():
            far.connect(self.endpoint)
            far_id = far.recv_multipart()[0]
            receiver.connect(f"ipc://{self.folder}/relay")
            near_id = near.recv_multipart()[0]
            receiver.send(b"\xff")
            request, empty_reply = b"\x01\x00\x00\x01\xff", b"\x01\x00\x00\x00"
            poller, samples, is_held = zmq.Poller(), b"", True
            for socket in (receiver, near, far):
                poller.register(socket, zmq.POLLIN)
            while len(samples) < len(SIGNAL):
                ready = dict(poller.poll(PATIENCE_MS))
                self.assertTrue(ready, "the link has stalled")
                if near in ready and (data := near.recv_multipart()[1]):
                    if data := data.removesuffix(request) if is_held else data:
                        far.send_multipart([far_id, data])
                if far in ready and (data := far.recv_multipart()[1]):
                    if is_held and data == empty_reply:
                        far.send_multipart([far_id, request])
                        is_held = False
                    near.send_multipart([near_id, data])
                if receiver in ready:
                    samples += receiver.recv()
                    # Long enough for a second answer to arrive, which the next request would discard.
                    for _ in range(50):
                        if far.poll(2) and (data := far.recv_multipart()[1]):
                            near.send_multipart([near_id, data])
                    receiver.send(b"\xff")
            self.assertEqual(samples, SIGNAL)


class Station:
    """Sends its own count of samples as one part of each sample, up to `lead` frames past what it has received."""

    def __init__(self, test, name, part, frame=FRAME, first_frame=None):
        self.transmitter, self.receiver = test.socket(zmq.REP), test.socket(zmq.REQ)
        self.transmitter.bind(f"ipc://{test.folder}/from-{name}")
        self.receiver.connect(f"ipc://{test.folder}/to-{name}")
        self.receiver.send(b"\xff")
        self.part, self.frame, self.next_frame, self.lead = part, frame, first_frame or frame, 4
        self.sent, self.heard = 0, array.array("f")

    @property
    def received(self):
        return len(self.heard) // 2

    def sockets(self):
        """Those that it is waiting on. A request stays in the transmitter until there is a frame for it."""
        has_frame = self.sent < self.received + (self.lead - 1) * self.frame + 1
        return [self.receiver, self.transmitter] if has_frame else [self.receiver]

    def serve(self, ready):
        if self.transmitter in ready:
            self.transmitter.recv()
            frame = array.array("f", bytes(8 * self.next_frame))
            frame[self.part :: 2] = array.array("f", range(self.sent, self.sent + self.next_frame))
            self.transmitter.send(frame.tobytes())
            self.sent, self.next_frame = self.sent + self.next_frame, self.frame
        if self.receiver in ready:
            self.heard.frombytes(self.receiver.recv())
            self.receiver.send(b"\xff")

    def delay_from(self, other):
        """By how many samples the other's count is behind this one's, at the last sample received."""
        return self.received - 1 - self.heard[other.part - 2]


class NetworkRestarts(Sockets):
    """A cell and two handsets, whose counts reach the cell as the real and the imaginary part."""

    def network(self, *options):
        names = ("cell", "near", "far")
        lines = ["rate = '1M'", "wait = 60"]
        for table, way in (("inputs", "from"), ("outputs", "to")):
            lines += [f"[{table}]", *(f"{name} = 'zmq:ipc://{self.folder}/{way}-{name}'" for name in names)]
        for ends in (("cell", "near"), ("near", "cell"), ("cell", "far"), ("far", "cell")):
            lines += ["[[link]]", "from = '{}'\nto = '{}'".format(*ends), "profile = 'none'"]
        (self.folder / "n.toml").write_text("\n".join(lines))
        return self.start("network", self.folder / "n.toml", *options)

    def step(self, stations, wait_ms):
        """Says whether anything happened."""
        ready = zmq.select([socket for station in stations for socket in station.sockets()], [], [], wait_ms / 1000)[0]
        for station in stations:
            station.serve(ready)
        return bool(ready)

    def advance(self, stations):
        end = max(station.sent for station in stations) + 30 * FRAME
        while min(station.received for station in stations) < end:
            self.assertTrue(self.step(stations, PATIENCE_MS), "the network has stalled")

    def stop(self, process, stations):
        process.send_signal(signal.SIGINT)
        while self.step(stations, 100) or process.poll() is None:
            pass
        self.assertEqual(process.returncode, 0)

    def restart_thrice(self, cell, *handsets):
        """Gives each handset's downlink delay after each restart."""
        stations, delays = (cell, *handsets), []
        for _ in range(4):
            with self.network() as process:
                self.advance(stations)
                # An uplink that is out of step with the downlink would miss its subframe for good.
                self.assertEqual([handset.delay_from(cell) + cell.delay_from(handset) for handset in handsets], [0, 0])
                delays += [handset.delay_from(cell) for handset in handsets]
                self.stop(process, stations)
            # As a handset that has lost its cell does, this one now sends no further than it is reading.
            handsets[0].lead = 1
        return delays

    def test_stations_with_like_frames_lose_nothing(self):
        cell, near, far = Station(self, "cell", 0), Station(self, "near", 0), Station(self, "far", 1)
        self.restart_thrice(cell, near, far)
        for station, part in ((near, 0), (far, 0), (cell, 0), (cell, 1)):
            self.assertTrue(station.heard[part::2] == array.array("f", range(station.received)))

    def test_frames_that_are_offset_by_a_latency_move_the_downlink_by_no_more(self):
        near, far = Station(self, "near", 0, first_frame=FRAME + 11), Station(self, "far", 1, first_frame=FRAME - 11)
        delays = self.restart_thrice(Station(self, "cell", 0), near, far)
        self.assertLessEqual(max(map(abs, delays)), 11)

    def test_stations_with_unrelated_frames_stay_in_step(self):
        near, far = Station(self, "near", 0, frame=5 * FRAME, first_frame=300), Station(self, "far", 1, frame=1709)
        self.restart_thrice(Station(self, "cell", 0), near, far)

    def test_a_cell_that_was_alone_is_left_in_step_too(self):
        cell = Station(self, "cell", 0)
        with self.network("--wait=0.5") as process:
            # With no handset to keep time, a cell that is slow to start is sent silence ahead of its own samples.
            while cell.received < 100 * FRAME:
                cell.serve([cell.receiver])
            self.stop(process, [cell])
        self.assertEqual(cell.received, cell.sent)


if __name__ == "__main__":
    unittest.main()
