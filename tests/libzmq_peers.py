#!/usr/bin/env python3
"""Restarts hopfade under a receiver on libzmq that, like srsRAN's, never repeats a request.

Usage: HOPFADE=path/to/hopfade tests/libzmq_peers.py    (needs pyzmq)
"""

import array
import contextlib
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import zmq

HOPFADE = os.environ.get("HOPFADE", Path(__file__).resolve().parent.parent / "target/debug/hopfade")
PATIENCE_MS = 30_000
SIGNAL = array.array("f", range(1, 200_001)).tobytes()


class Restarts(unittest.TestCase):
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
    def hopfade(self):
        command = [HOPFADE, "run", self.folder / "in.cf32", f"zmq:{self.endpoint}", "--rate=1M", "--profile=none"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()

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


if __name__ == "__main__":
    unittest.main()
