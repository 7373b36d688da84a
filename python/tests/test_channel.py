import doctest
import json
import pickle
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import hopfade
from hopfade import Channel

TIMELINE = {
    "time": [0, 0.01, 0.02],
    "gain": [0, None, -9],
    "doppler": [5, 200, np.nan],
    "delay": ["1ms", 1.001e-3, None],
}
TABLE = "time,gain,doppler,delay\n0,0,5,1ms\n0.01,,200,1.001e-3\n0.02,-9,,\n"


def test_the_docstrings_example_runs():
    assert doctest.testmod(hopfade) == (0, 3)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"profile": "etu", "doppler": 300, "seed": 2**63 + 1}, f"--profile etu --doppler 300 --seed {2**63 + 1}"),
        ({"snr": np.float32(7), "gain": "auto", "clock_ppm": 40}, "--snr 7 --gain auto --clock-ppm 40"),
        ({"hop_carriers": np.array([9e8, 9.002e8]), "dwell": "1ms"}, "--hop-carriers 900M,900.2M --dwell 1ms"),
        ({"timeline": TIMELINE, "repeat_timeline": True}, "--timeline t.csv --repeat-timeline"),
        ({"start_sample": 1e9, "threads": 3, "cfo": None}, "--start-sample 1G"),
    ],
)
def test_fade_gives_the_commands_bytes(command, signal, options, flags):
    signal[0].tofile("in.cf32")
    Path("t.csv").write_text(TABLE)
    channel = Channel(rate="7.68M", **options)
    expected = command(f"run in.cf32 - --rate 7.68M {flags}")
    assert channel.fade(signal[0]).tobytes() == expected
    assert channel.fade(signal[0].astype(np.complex128)).tobytes() == expected


@pytest.mark.parametrize("options", [{"snr": 10}, {"snr": 10, "gain": "auto"}, {"timeline": TIMELINE}])
def test_a_call_leaves_nothing_behind_for_the_next(signal, options):
    used, broken = Channel(rate=2e6, **options), signal[0].copy()
    broken[[5, 100_000]] = np.inf, np.nan
    with pytest.warns(UserWarning, match="2 input samples"):
        assert np.array_equal(used.fade(broken), used.fade(np.nan_to_num(broken, posinf=0)))
    for frame, call in [(signal[1] * 9, {"start": 7000}), (signal[0].real, {"real": True}), (signal[0, :9000] / 9, {})]:
        assert np.array_equal(used.fade(frame, **call), Channel(rate=2e6, **options).fade(frame, **call))


def test_antennas_are_the_first_axis_here_and_in_the_commands_npy(command, signal):
    np.save("in.npy", signal)
    command("run in.npy out.npy --rate 2M --antennas 2x3 --correlation high --snr 10")
    channel = Channel(rate=2e6, antennas=(2, 3), correlation="high", snr=10)
    assert np.array_equal(channel.fade(signal), np.load("out.npy"))
    assert np.array_equal(channel.fade(np.asfortranarray(signal)), np.load("out.npy"))
    command("gains g.npy --rate 2M --antennas 2x3 --correlation high --count 5 --carriers 1G,1.001G")
    assert np.array_equal(channel.gains(5, [1e9, 1.001e9]).astype(np.complex64), np.load("g.npy"))
    assert np.array_equal(channel.gains(5, "1G:1M:1.001G"), channel.gains(range(5), [1e9, 1.001e9]))


def test_a_real_signal_is_baseband_unless_it_is_said_to_be_audio(command, signal):
    audio, channel = signal[0].real, Channel(rate=8000, profile="ccir-poor")
    np.save("in.npy", audio)
    command("run in.npy out.npy --rate 8k --profile ccir-poor")
    assert np.array_equal(channel.fade(audio, real=True), np.load("out.npy"))
    assert np.array_equal(channel.fade(audio.tolist()), channel.fade(audio + 0j))


def test_a_stream_is_the_whole_signal_late_by_its_latency_and_follows_retunes(signal):
    channel = Channel(rate=30.72e6, profile="etu", tap_spread="auto", noise=-40)
    hopped = Channel(rate=30.72e6, profile="etu", tap_spread="auto", noise=-40, hop_file=[(0, 0), (10**9 + 777, 2e9)])
    channel.seek(1e9)
    channel.retune(10**9 + 777, "2GHz")
    expected = hopped.fade(signal[0], start=10**9)
    assert np.array_equal(channel.fade(signal[0]), expected)
    assert np.array_equal(channel.gains([10**9 + 800]), hopped.gains([10**9 + 800]))
    output = np.concatenate([channel.process(part) for part in np.split(signal[0], [0, 1, 500, 70_000])])
    assert np.array_equal(output[channel.latency :], expected[: -channel.latency])
    assert channel.position == 10**9 + 150_000


def test_a_pickle_needs_no_file_and_continues_the_stream(command, signal):
    Path("t.csv").write_text(TABLE)
    Path("p.csv").write_text("delay_us,power_db\n0,0\n3.3,-3\n")
    channel = Channel(rate=7.68e6, profile=Path("p.csv"), timeline="t.csv", antennas="2x2", kernel="fft")
    for sample in (5, 30_000, 59_990, 61_000):
        channel.retune(sample, 1e9 + sample)
    for part in np.split(signal[:, :60_000], [10, 55_000, 59_999], axis=1):
        channel.process(part)
    stored = pickle.dumps(channel)
    Path("t.csv").unlink()
    Path("p.csv").unlink()
    copy = pickle.loads(stored)
    assert repr(copy) == repr(channel)
    assert np.array_equal(copy.fade(signal), channel.fade(signal))
    assert np.array_equal(copy.process(signal), channel.process(signal))


def test_no_seed_is_seed_0_and_none_draws_one_that_a_pickle_keeps(signal):
    first, second = (Channel(rate=2e6, noise=-20, seed=None) for _ in range(2))
    faded = first.fade(signal[0])
    assert Channel(rate=2e6).seed == 0 and not np.array_equal(second.fade(signal[0]), faded)
    for same in (Channel(rate=2e6, noise=-20, seed=first.seed), pickle.loads(pickle.dumps(first))):
        assert same.seed == first.seed and np.array_equal(same.fade(signal[0]), faded)


def test_complex64_is_not_copied_and_other_threads_run_meanwhile():
    signal, channel = np.ones(1 << 22, np.complex64), Channel(rate=30.72e6, profile="etu", kernel="plain")
    tracemalloc.start()
    Channel(rate=1e6, profile="flat").fade(signal)
    assert tracemalloc.get_traced_memory()[1] < 1.1 * signal.nbytes
    tracemalloc.stop()

    # With the lock held for the whole call, this thread would wake only at its ends.
    worker, turns = threading.Thread(target=channel.fade, args=[signal[: 1 << 20]]), 0
    worker.start()
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 20


def test_a_wrong_call_raises_the_commands_message(command, signal):
    signal[0].tofile("in.cf32")
    for options, flags in [({"profile": "etuu"}, "--profile etuu"), ({"doppler": "9M"}, "--doppler 9M")]:
        with pytest.raises(ValueError) as raised:
            Channel(rate=2e6, **options)
        assert command(f"run in.cf32 - --rate 2M {flags}", code=2) == f"error: {raised.value}\n"
    channel = Channel(rate=2e6, snr=10)
    for call, words in [
        (lambda: Channel(), "rate is needed"),
        (lambda: Channel(rate=1e6, dopler=5), "did you mean `doppler`"),
        (lambda: Channel(rate=1e6, doppler={}), "doppler: a value is"),
        (lambda: Channel(rate=1e6, timeline={"time": [1, 0], "gain": [0, 0]}), "^timeline: index 1: "),
        (lambda: Channel(rate=1e6, threads=0).fade(signal[0]), "1 to 256 threads"),
        (lambda: channel.fade(signal), r"takes \(samples,\)"),
        (lambda: channel.fade(3), "has the shape"),
        (lambda: channel.fade(["1"]), "holds no samples"),
        (lambda: channel.fade(signal[0], real=True), "drop its Q"),
        (lambda: channel.fade(np.zeros(99)), "is silent"),
        (lambda: channel.process(signal[0]), "needs --signal-power"),
        (lambda: channel.gains([0, -1]), "whole number from 0, not -1"),
        (lambda: channel.gains([0, 0.5]), "whole number from 0, not 0.5"),
        (lambda: channel.gains([np.nan]), "whole number from 0, not nan"),
        (lambda: channel.gains([2**60]), "limit"),
        (lambda: channel.seek(-1), "whole number"),
        (lambda: channel.seek("1M"), "whole number"),
        (lambda: hopfade.write("a.cs16", [0, np.nan], 1e6), "sample 1 is not finite"),
        (lambda: channel.seek(2**60), "limit"),
        (lambda: channel.retune(0, np.nan), "nan"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_warnings_are_pythons_and_blame_the_caller():
    with pytest.warns(UserWarning, match="hopping changes nothing") as caught:
        channel = Channel(rate=1e6, profile="flat", hop_carriers=[1e9, 1.1e9], dwell=1)
    with pytest.warns(UserWarning, match="1 input samples were not finite") as more:
        assert np.isfinite(channel.fade([1, np.nan, 1])).all()
    assert caught[0].filename == more[0].filename == __file__


def test_verify_gives_the_commands_result(command):
    result = Channel(rate=2e6, profile="flat").verify("page.html")
    assert result["passed"] and result == json.loads(command("verify --profile flat --json"))
    assert Path("page.html").read_bytes() == Path("hopfade-report.html").read_bytes()


@pytest.mark.filterwarnings("ignore:.*read it with antennas=2")
@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.wav", "a.npy", "a.cf32"])
def test_recordings_come_back_and_the_command_reads_them(command, signal, name):
    hopfade.write(name, signal, "2M", carrier=9e8)
    recording = hopfade.read(name, antennas=2, skip=7, count=100_000)
    assert np.array_equal(recording.samples, signal[:, 7:100_007])
    assert (recording.rate, recording.carrier) == ((2e6, 9e8) if name in ("a.sigmf-meta", "a.wav") else (None, None))
    summed = np.frombuffer(command(f"run {name} - --out-format cf32 --rate 2M --antennas 2x1 --profile none"), "c8")
    assert np.allclose(summed, signal.sum(axis=0), atol=1e-6)
    with pytest.raises(ValueError, match="exists; add force=True"):
        hopfade.write(name, signal, 2e6)


def test_the_demos_recording_brings_its_hops_and_integers_warn_as_they_clip(command):
    command("demo .")
    clean = hopfade.read("clean.sigmf-meta")
    faded = Channel(rate=clean.rate, hop_file=clean.hops).fade(clean.samples)
    assert faded.tobytes() == command("run clean.sigmf-meta - --out-format cf32")
    with pytest.warns(UserWarning, match="1 samples clipped"):
        hopfade.write("audio.wav", [0.5, 2.0], 8000, format="rs16")
    assert hopfade.read("audio.wav").samples.tolist() == [0.5, 32767 / 32768]
