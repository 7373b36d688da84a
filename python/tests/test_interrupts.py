"""Ctrl-C in calls that would each take many seconds."""

import os
import pickle
import signal
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import hopfade
from hopfade import Channel

SLOW = {"rate": 30.72e6, "profile": "etu", "kernel": "plain"}
#: So slow that even one slice of the usual length takes seconds.
SLOWEST = {"rate": 1e4, "doppler": 1000, "antennas": "8x8"}
#: The promise is a second. This leaves room for a busy machine, and is still far below any call's whole time.
GENEROUS_S = 3.0


@contextmanager
def ctrl_c():
    """Sends the signal once the work is under way, and checks that the work ends soon and for good."""
    delay_s, threads = 0.5, threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, start = threading.Timer(delay_s, os.kill, [os.getpid(), signal.SIGINT]), time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - start < delay_s + GENEROUS_S
    used_s = time.process_time()
    time.sleep(0.3)
    assert time.process_time() - used_s < 0.1 and threading.active_count() <= threads


def silence(*shape):
    """Takes no memory until it is written to."""
    return np.zeros(shape, np.complex64)


@pytest.mark.parametrize(
    "call",
    [
        pytest.param(lambda: Channel(**SLOW).gains(3_000_000), id="gains"),
        pytest.param(lambda: Channel(rate=1e6).gains(5000, "1G:10k:1.02G"), id="gains on many carriers"),
        pytest.param(lambda: Channel(**SLOWEST).response(1_000_000, 0), id="response"),
        pytest.param(lambda: Channel(**SLOWEST).taps(1, frames=50_000), id="taps of frames"),
        pytest.param(lambda: Channel(**SLOW).fade_frames(silence(50_000, 1000)), id="frames"),
        pytest.param(lambda: Channel(**SLOW, threads=3).fade_frames(silence(3, 20_000_000)), id="frames on threads"),
        pytest.param(lambda: Channel(rate=1e6, model="lpnm", sinusoids=100, antennas="4x4"), id="lpnm"),
        pytest.param(lambda: Channel(**SLOW, sinusoids=2000).verify(), id="verify"),
        pytest.param(lambda: Channel(**SLOW).fade(silence(50_000_000)), id="fade"),
        pytest.param(lambda: Channel(**SLOW, threads=3).fade(silence(50_000_000)), id="fade on threads"),
        pytest.param(lambda: Channel(**SLOWEST).fade(silence(8, 1_000_000)), id="slowest fade"),
        pytest.param(lambda: Channel(**SLOWEST).process(silence(8, 1_000_000)), id="slowest stream"),
        pytest.param(lambda: Channel(**SLOW, gain="auto").fade(silence(50_000_000)), id="automatic gain"),
        pytest.param(
            lambda: hopfade.sweep(lambda seed: Channel(**SLOW).fade(silence(50_000_000))[0], {}, seeds=9), id="sweep"
        ),
    ],
)
def test_ctrl_c_ends_a_long_call_and_all_its_work(call):
    with ctrl_c():
        call()


def threads_of_the_process():
    return len(os.listdir("/proc/self/task")) if os.path.exists("/proc/self/task") else threading.active_count()


@pytest.mark.parametrize("links", [1, 3])
@pytest.mark.parametrize(
    ("keys", "shape"),
    [
        pytest.param(SLOW, (30_000_000,), id="slow"),
        pytest.param(SLOW | {"gain": "auto"}, (30_000_000,), id="automatic gain"),
        pytest.param(SLOWEST, (8, 1_000_000), id="slowest"),
        pytest.param({"rate": 1e6, "model": "lpnm", "sinusoids": 100, "antennas": "4x4"}, (4, 9), id="lpnm"),
    ],
)
def test_ctrl_c_ends_a_network_and_leaves_no_thread_or_file(tmp_path, keys, shape, links):
    link = {"from": "a", "to": "y"} | {key: value for key, value in keys.items() if key != "rate"}
    description = {"rate": keys["rate"], "outputs": {"y": tmp_path / "y.cf32"}, "link": links * [link]}
    threads = threads_of_the_process()
    with ctrl_c():
        hopfade.network(description, {"a": silence(*shape)})
    assert not os.listdir(tmp_path) and threads_of_the_process() <= threads
    assert hopfade.network({"rate": 1e6, "link": [{"from": "a", "to": "y"}]}, {"a": np.ones(9)})["y"].shape == (9,)


def test_a_channel_is_as_good_after_an_interrupted_fade():
    channel, ones = Channel(**SLOW), np.ones(5000)
    expected = channel.fade(ones)
    with ctrl_c():
        channel.fade(silence(50_000_000))
    assert np.array_equal(channel.fade(ones), expected)


def test_an_interrupted_stream_goes_on_from_its_position():
    channel, ones = Channel(**SLOW), np.ones(20_000_000, np.complex64)
    with ctrl_c():
        channel.process(ones)
    assert 0 < channel.position < len(ones)
    unbroken = Channel(**SLOW, start_sample=channel.position - 5000)
    expected = unbroken.process(ones[:6000])[5000:]
    assert np.array_equal(pickle.loads(pickle.dumps(channel)).process(ones[:1000]), expected)
    assert np.array_equal(channel.process(ones[:1000]), expected)


def test_a_handler_runs_during_a_call_and_only_its_exception_ends_it():
    channel, positions = Channel(**SLOW), []

    def handler(*_):
        positions.append(channel.position)
        if len(positions) == 2:
            raise TimeoutError
        signal.setitimer(signal.ITIMER_REAL, 0.1)

    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        with pytest.raises(TimeoutError):
            channel.process(silence(50_000_000))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert positions[0] < positions[1] == channel.position < 50_000_000


@pytest.mark.parametrize("antennas", ["1x1", "1x2", "2x1", "2x3"])
def test_the_pieces_of_a_long_stream_join_up(antennas):
    whole, cut = (Channel(rate=2e6, antennas=antennas, clock_ppm=-700, noise=-30) for _ in range(2))
    samples = np.random.default_rng(0).normal(size=(whole.antennas[0], 2**17 + 1))
    parts = [cut.process(part) for part in np.array_split(samples, 50, axis=1)]
    assert np.array_equal(whole.process(samples), np.concatenate(parts, axis=1))
