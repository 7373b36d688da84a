#!/usr/bin/python3
"""Sends a signal from a real GNU Radio flowgraph through hopfade and back, over each kind of socket.

Optional: it needs Debian's gnuradio package, with the Python that it belongs to.
Usage: tests/gnuradio_link.py PATH/TO/hopfade
"""

import json
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, zeromq

CHANNEL = "--rate 2M --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0 --seed 3 --quiet".split()
SAMPLES = 500_000
PAIRS = [
    (zeromq.rep_sink, "req", "rep", zeromq.req_source),
    (zeromq.push_sink, "pull", "push", zeromq.pull_source),
    (zeromq.pub_sink, "sub", "pub", zeromq.sub_source),
]


def free_endpoint():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def through(binary, folder, samples, make_sink, input_type, output_type, make_source):
    there, back, stats = free_endpoint(), free_endpoint(), folder / f"{input_type}.json"
    graph, received = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples.tolist()), make_sink(8, 1, there, 100, False, 0))
    graph.connect(make_source(8, 1, back, 100, False, -1), blocks.head(8, SAMPLES), received)
    ends = [f"zmq:{input_type},{there}", f"zmq:{output_type},{back}"]
    with subprocess.Popen([binary, "run", *ends, *CHANNEL, "--stats", stats]) as run:
        # GNU Radio's PUB drops what it sends before a subscriber has joined.
        time.sleep(1)
        graph.start()
        deadline = time.monotonic() + 30
        while received.nitems_read(0) < SAMPLES and time.monotonic() < deadline:
            time.sleep(0.1)
        graph.stop()
        graph.wait()
        run.send_signal(signal.SIGINT)
    return np.array(received.data(), np.complex64), json.loads(stats.read_text())["latency_samples"]


def main(binary):
    samples = np.exp(2j * np.pi * np.random.default_rng(0).random(SAMPLES)).astype(np.complex64)
    command = [binary, "run", "-", "-", "--in-format", "cf32", *CHANNEL]
    offline = subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stdout
    expected = np.frombuffer(offline, np.complex64)
    with tempfile.TemporaryDirectory() as folder:
        for pair in PAIRS:
            output, latency = through(binary, Path(folder), samples, *pair)
            assert output.size == SAMPLES, f"{pair[1]}: {output.size} samples came back"
            assert np.array_equal(output[latency:], expected[:-latency]), pair[1]
            print(f"{pair[1]} and {pair[2]}: the offline result, {latency} samples late")


if __name__ == "__main__":
    main(sys.argv[1])
