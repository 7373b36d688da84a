#!/usr/bin/python3
"""Runs hopfade's block in real GNU Radio flowgraphs, and its example through Companion's compiler.

Usage: PYTHONPATH=folder/with/hopfade tests/gnuradio_block.py    (needs Debian's gnuradio, and its Python)
"""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

import hopfade.gnuradio

SIGNAL = np.exp(2j * np.pi * np.random.default_rng(1).random((2, 100_000))).astype(np.complex64)


def offline(folder, samples, hops, options):
    samples.T.tofile(f"{folder}/in.cf32")
    Path(folder, "hops.csv").write_text("sample,carrier_hz\n" + "".join(f"{at},{hz}\n" for at, hz in hops))
    command = [sys.executable, "-m", "hopfade", "run", "in.cf32", "-", "--hop-file", "hops.csv", *options.split()]
    return np.frombuffer(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout, np.complex64)


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


class Block(unittest.TestCase):
    def setUp(self):
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def test_tags_hop_it_and_the_result_is_the_offline_one(self):
        tags = [tag(0, "rx_freq", 2e9), tag(5, "other", 1.0), tag(8191, "tx_freq", 2.001e9)]
        tags += [tag(9000, "tx_freq", "no frequency"), tag(60_001, "tx_freq", (0, 2.0005e9))]
        graph = gr.top_block()
        block = hopfade.gnuradio.channel(rate=30.72e6, profile="etu", antennas="2x2", noise=-30)
        sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
        for port, sink in enumerate(sinks):
            graph.connect(blocks.vector_source_c(SIGNAL[port], tags=[] if port else tags), (block, port), sink)
        graph.run()
        hops = [(0, 2e9), (8191, 2.001e9), (60_001, 2.0005e9)]
        expected = offline(self.folder, SIGNAL, hops, "--rate 30.72M --profile etu --antennas 2x2 --noise -30")
        for sink, samples in zip(sinks, expected.reshape(-1, 2).T, strict=True):
            self.assertTrue(np.array_equal(sink.data()[block.latency :], samples[: -block.latency]))
        self.assertIn(8191 + block.latency, [tag.offset for tag in sinks[1].tags()])

    def test_settings_that_a_stream_cannot_have_are_refused_as_it_is_made(self):
        self.assertRaisesRegex(ValueError, "signal-power", hopfade.gnuradio.channel, rate=1e6, snr=3)

    def test_companion_compiles_the_example_and_it_runs(self):
        folder = subprocess.run([sys.executable, "-m", "hopfade.gnuradio"], check=True, capture_output=True, text=True)
        environment = os.environ | {"GRC_BLOCKS_PATH": folder.stdout.strip(), "HOME": self.folder}
        example = Path(__file__).resolve().parent.parent / "examples/hopping.grc"
        for command in (["/usr/bin/grcc", "-o", ".", example], ["hopping.py"]):
            subprocess.run([sys.executable, *command], cwd=self.folder, env=environment, check=True)
        output = np.fromfile(f"{self.folder}/hopping.cf32", np.complex64)
        hops = [(10_000 * hop, (900e6, 900.6e6)[hop % 2]) for hop in range(200)]
        expected = offline(
            self.folder, np.ones(2_000_000, np.complex64), hops, "--rate 2M --doppler 20 --seed 1 --noise -40"
        )
        latency = hopfade.Channel(rate=2e6, doppler=20).latency
        self.assertTrue(np.array_equal(output[latency:], expected[:-latency]))


if __name__ == "__main__":
    unittest.main()
