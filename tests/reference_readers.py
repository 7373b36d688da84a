"""Holds hopfade's files to the reference readers: PyPI's sigmf, numpy and RsWaveform, and Python's wave.

scripts/test runs this with HOPFADE set to the binary.
"""

import contextlib
import os
import subprocess
import tempfile
import unittest
import warnings
import wave
from pathlib import Path

import numpy as np
import RsWaveform
import sigmf

HOPS = "--rate 1M --hop-carriers 900M,901M,902M --dwell 1ms"


class ReferenceReaders(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.samples = (0.1 * np.exp(2j * np.pi * np.random.default_rng(0).random(4500))).astype(np.complex64)
        self.samples.tofile(self.folder / "in.cf32")

    def hopfade(self, arguments):
        command = [os.environ["HOPFADE"], *arguments.split()]
        return subprocess.run(command, cwd=self.folder, check=True, capture_output=True).stdout

    def validated(self, name):
        recording = sigmf.fromfile(str(self.folder / name))
        with warnings.catch_warnings():
            # An undeclared extension is only a warning.
            warnings.simplefilter("error")
            recording.validate()
        return recording

    def test_sigmf_validates_and_reads_every_form_of_output(self):
        expected = np.frombuffer(self.hopfade(f"run in.cf32 - {HOPS}"), np.complex64)
        for name, sample_type, step in [
            ("a.sigmf-meta", "cf32", 0),
            ("b.sigmf", "cf32", 0),
            ("c.sigmf", "cs16", 2**-15),
        ]:
            self.hopfade(f"run in.cf32 {name} {HOPS} --out-format {sample_type}")
            recording = self.validated(name)
            np.testing.assert_allclose(recording.read_samples(), expected, rtol=0, atol=step)
            captures = [
                (capture["core:sample_start"], capture["core:frequency"]) for capture in recording.get_captures()
            ]
            self.assertEqual(captures, [(1000 * hop, 900e6 + 1e6 * (hop % 3)) for hop in range(5)])

    def test_what_sigmf_writes_is_read_and_stays_valid(self):
        written = sigmf.SigMFFile(data_file=str(self.folder / "in.cf32"), global_info={"core:datatype": "cf32_le"})
        written.set_global_field("core:sample_rate", 1e6)
        written.add_capture(0, {"core:frequency": 900e6})
        written.add_capture(2000, {"core:frequency": 905e6})
        written.add_annotation(100, 200, {"core:label": "burst"})
        written.archive(str(self.folder / "in.sigmf"))
        self.assertEqual(self.hopfade("run in.sigmf - --profile none"), self.samples.tobytes())

        self.hopfade("run in.sigmf out.sigmf-meta --snr 10")
        recording = self.validated("out.sigmf-meta")
        self.assertEqual(recording.get_annotations(), written.get_annotations())
        self.assertEqual(recording.get_captures(), written.get_captures())

    def test_numpy_loads_the_gains_of_many_carriers(self):
        options = "--rate 1k --count 7 --carriers 1G:15k:1.00003G --profile epa"
        self.hopfade(f"gains gains.npy {options}")
        gains = np.load(self.folder / "gains.npy")
        self.assertEqual((gains.shape, gains.dtype), ((7, 3, 7), np.complex64))
        rows = np.loadtxt(self.hopfade(f"gains {options}").decode().splitlines(), delimiter=",", skiprows=1)
        np.testing.assert_allclose(gains.ravel(), rows[:, 4] + 1j * rows[:, 5], atol=1e-6)

    def decoded(self, arguments):
        return np.frombuffer(self.hopfade(f"run {arguments} - --profile none --out-format cf32"), np.complex64)

    def test_numpy_loads_a_faded_signal(self):
        expected = np.frombuffer(self.hopfade(f"run in.cf32 - {HOPS}"), np.complex64)
        for sample_type, dtype in [("cf32", np.complex64), ("cf64", np.complex128)]:
            self.hopfade(f"run in.cf32 out.npy {HOPS} --out-format {sample_type} --force")
            np.testing.assert_array_equal(np.load(self.folder / "out.npy"), expected.astype(dtype), strict=True)

    def test_what_numpy_saves_is_read(self):
        x = self.samples
        planes = np.array([x.real, x.imag])
        records = x.view([("re", "<f4"), ("im", "<f4")])
        for array in [x, x.astype(">c16"), x[None, :], planes, planes.T, planes.T.copy(), records]:
            for version in [(1, 0), (2, 0), (3, 0)]:
                with open(self.folder / "in.npy", "wb") as file:
                    np.lib.format.write_array(file, array, version)
                np.testing.assert_array_equal(self.decoded("--rate 1M in.npy"), x)

    def test_rswaveform_loads_a_faded_signal(self):
        expected = np.frombuffer(self.hopfade(f"run in.cf32 - {HOPS}"), np.complex64)
        self.hopfade(f"run in.cf32 out.wv {HOPS}")
        loaded = RsWaveform.RsWaveform(file=str(self.folder / "out.wv"))
        # It reads through half floats, which have 11 bits.
        np.testing.assert_allclose(loaded.data[0], expected, rtol=2**-10, atol=2**-15)
        self.assertEqual(loaded.meta[0]["clock"], 1e6)
        power = np.abs(expected) ** 2
        self.assertAlmostEqual(loaded.meta[0]["rms"], -10 * np.log10(power.mean()), delta=0.001)
        self.assertAlmostEqual(loaded.meta[0]["peak"], -10 * np.log10(power.max()), delta=0.001)

    def test_what_rswaveform_saves_is_read(self):
        # Its waveforms have a full scale of 32768, and its archives are made in the current folder.
        for kind, name, step in [(RsWaveform.RsWaveform, "in.wv", 2**-15), (RsWaveform.IqTar, "in.iq.tar", 0)]:
            written = kind()
            written.data[0] = self.samples.astype(np.complex128)
            written.meta[0].update({"clock": 2.5e6})
            with contextlib.chdir(self.folder):
                written.save(name)
            np.testing.assert_allclose(self.decoded(name), self.samples, rtol=0, atol=step)
            self.assertIn(b'"sample_rate": 2500000.0', self.hopfade(f"info {name} --json"))

    def test_wave_reads_the_samples_and_not_the_carrier_after_them(self):
        self.hopfade(f"run in.cf32 out.wav {HOPS} --out-format cs16")
        with wave.open(str(self.folder / "out.wav")) as reader:
            self.assertEqual(reader.getparams()[:4], (2, 2, 1_000_000, 4500))
            self.assertEqual(reader.readframes(9999), self.hopfade(f"run in.cf32 - {HOPS} --out-format cs16"))


if __name__ == "__main__":
    unittest.main()
