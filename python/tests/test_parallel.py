"""Dask arrays and sweeps, with a real scheduler and worker processes on loopback."""

import os
import signal as signals
import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import hopfade

GRID = {"snr": [0, 10.5], "profile": ["flat", "eva"]}
MOVING = {"time": [0, 0.01], "delay": [0.003, 0.003001], "shift": [0, 500]}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(
    "options",
    [
        {"profile": "etu", "noise": -30, "hop_carriers": "1G,1.001G", "dwell": "1ms", "start_sample": 12345},
        {"antennas": "2x1", "snr": 10, "gain": "auto", "clock_ppm": -300, "timeline": MOVING},
    ],
)
def test_a_dask_array_gives_the_same_bytes_however_it_is_chunked(signal, options):
    channel = hopfade.Channel(rate=7.68e6, sinusoids=8, **options)
    signal = signal if channel.antennas[0] == 2 else signal[0]
    expected = channel.fade(signal)
    for lengths in [(150_000,), (1, 0, 7, 30, 99_962, 50_000), (10_000,) * 15]:
        lazy = channel.fade(da.from_array(signal, chunks=((1, 1), lengths)[2 - signal.ndim :]))
        assert lazy.shape == expected.shape and np.array_equal(lazy.compute(scheduler="threads"), expected)


def test_only_the_chunks_that_are_asked_for_are_made():
    made = []

    def chunk(block, block_id=None):
        made.append(block_id[0])
        return block

    signal = da.ones(10**6, chunks=10**4, dtype=np.float32).map_blocks(chunk, meta=np.empty(0, np.float32))
    channel = hopfade.Channel(rate=8000, profile="ccir-poor")
    lazy = channel.fade(signal, real=True)
    assert made == []
    part = lazy[500_100:500_200].compute(scheduler="threads")
    assert sorted(made) == [49, 50, 51]
    assert np.array_equal(part, channel.fade(np.ones(10**6), real=True)[500_100:500_200])


def test_a_dask_array_is_faded_on_workers(client, signal):
    channel = hopfade.Channel(rate=2e6, snr=10, timeline=MOVING, seed=None)
    assert np.array_equal(
        client.compute(channel.fade(da.from_array(signal[0], 40_000))).result(), channel.fade(signal[0])
    )


def measurement(fatal_mark=None):
    """A function that the workers get by value. One call of it kills its worker, the first time that it is made."""

    def measure(seed, **options):
        if fatal_mark and (seed, options) == (1, {"snr": 10.5, "profile": "flat"}) and not os.path.exists(fatal_mark):
            Path(fatal_mark).touch()
            os.kill(os.getpid(), signals.SIGKILL)
        faded = hopfade.Channel(rate=1e6, seed=seed, **options).fade(np.ones(5000))
        return {"power": np.mean(np.abs(faded) ** 2), "first": faded[0]}

    return measure


def test_a_sweep_is_a_table_in_the_grids_order_with_its_progress(capsys):
    table = hopfade.sweep(measurement(), GRID, seeds=3)
    assert table.dtype.names == ("snr", "profile", "seed", "power", "first")
    assert table[["snr", "profile", "seed"]][10].tolist() == (10.5, "eva", 1)
    assert table["power"][10] == measurement()(1, snr=10.5, profile="eva")["power"]
    assert capsys.readouterr().err.endswith("sweep: 12 of 12\n")
    assert hopfade.sweep(lambda delays, seed: seed, {"delays": [[0, 1]]}, seeds=[5])[0].tolist() == ([0, 1], 5, 5)
    with pytest.raises(ValueError, match="unknown profile"):
        hopfade.sweep(measurement(), {"profile": ["flat", "nope"]})
    with pytest.raises(ValueError, match="profile needs a list"):
        hopfade.sweep(measurement(), {"profile": "flat"})


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(client, tmp_path):
    local = hopfade.sweep(measurement(), GRID, seeds=3).tolist()
    assert hopfade.sweep(measurement(), GRID, seeds=3, client=client).tolist() == local
    assert hopfade.sweep(measurement(tmp_path / "killed"), GRID, seeds=3, client=client).tolist() == local
    assert (tmp_path / "killed").exists()


def test_the_example_agrees_with_theory_and_draws_its_plot(tmp_path):
    example = Path(__file__).parents[2] / "examples/error_rates.py"
    lines = subprocess.run([sys.executable, example], cwd=tmp_path, check=True, capture_output=True).stdout.splitlines()
    measured, theory = np.loadtxt(lines[1:13], usecols=(2, 3)).T
    # The rarest errors number about 500, in bursts.
    assert np.abs(measured / theory - 1).max() < 0.2
    assert (tmp_path / "error_rates.png").read_bytes().startswith(b"\x89PNG")
