"""`hopfade.network`, held to the command."""

import os
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import hopfade
from hopfade import Channel, Rays, network

pytestmark = pytest.mark.filterwarnings("error")

HOPS = 'hop-carriers = "900M:200k:901M", dwell = 1000, hop-pattern = "random", seed = 4'
#: The keys at the top, those of the input `b` and the output `y` beside their `end`, and the links.
NETWORKS = {
    "a lone link": ("", "", "", ['from = "a", to = "y", profile = "etu", doppler = 70']),
    "a lone link, cut short": ("count = 777", "", "", ['from = "a", to = "y"']),
    "a lone loop": ('duration = "0.1s"', "loop = true", "", ['from = "b", to = "y"']),
    "noise": ("seed = 3", "", "noise = -30", ['from = "a", to = "y"', 'from = "b", to = "y"', 'from = "b", to = "z"']),
    "hops": ("", "", HOPS, [f'from = "a", to = "y", {HOPS}', 'from = "b", to = "y", carrier = "900.4M"']),
    "loop": ("", "loop = true", "", ['from = "a", to = "y"', 'from = "b", to = "y", gain = -10']),
    "snr": ("", "", "", ['from = "a", to = "y", snr = 10', 'from = "pair", to = "y", antennas = "2x1", snr = 3']),
    "gain auto": ("", "", "", ['from = "loud", to = "y", gain = "auto"', 'from = "loud", to = "z", gain = "auto"']),
    "clock": ("", "", "", ['from = "a", to = "y", clock-ppm = 300', 'from = "a", to = "z", clock-ppm = -300']),
    "a lone clock": ("", "", "", ['from = "a", to = "y", clock-ppm = 300']),
    "lone antennas": ("", "", "", ['from = "pair", to = "y", antennas = "2x3"']),
    "antennas": (
        "",
        "loop = true",
        "noise = -40",
        ['from = "pair", to = "y", antennas = "2x3"', 'from = "b", to = "y", antennas = "1x3"'],
    ),
    "a lone real link": ("", "", "", ['from = "sound", to = "y", snr = 20']),
    "real antennas": ("", "", "noise = -40", ['from = "sound", to = "y", antennas = "1x3"']),
    "real and complex": (
        "",
        "",
        "noise = -40",
        ['from = "sound", to = "y"', 'from = "sound", to = "z"', 'from = "b", to = "z"'],
    ),
}
LINK = {"from": "a", "to": "y"}


def one_link(**keys):
    return {"rate": 1e6, "link": [LINK | keys]}


def same(one, other):
    return (one.dtype, one.shape, one.tobytes()) == (other.dtype, other.shape, other.tobytes())


@pytest.mark.parametrize("case", NETWORKS)
def test_the_bytes_are_the_commands(command, signal, case):
    top, of_b, of_y, links = NETWORKS[case]
    signals = {"a": signal[0], "b": signal[1, :4321], "pair": signal, "loud": 9 * signal[0], "sound": signal[0].real}
    inputs = {name: array for name, array in signals.items() if f'from = "{name}"' in str(links)}
    outputs = [name for name in "yz" if f'to = "{name}"' in str(links)]

    def text(has_files):
        def end(name):
            keys = [f'end = "{name}.npy"' if has_files else "", {"b": of_b, "y": of_y}.get(name)]
            return f"{name} = {{ {', '.join(filter(None, keys))} }}"

        listed = ", ".join(f"{{ {link} }}" for link in links)
        lines = ['rate = "1M"', top, f"link = [{listed}]", "[inputs]", *map(end, inputs), "[outputs]"]
        return "\n".join([*lines, *map(end, outputs)])

    for name, array in inputs.items():
        np.save(name, array)
    Path("files.toml").write_text(text(True))
    Path("arrays.toml").write_text(text(False))
    command("network files.toml")
    results = network("arrays.toml", inputs)
    assert list(results) == outputs
    for name, result in results.items():
        expected = hopfade.read(f"{name}.npy").samples
        assert expected.any() and result.flags.c_contiguous and result.flags.writeable
        assert same(np.squeeze(result), expected)


@pytest.mark.parametrize(
    "keys",
    [
        {"doppler": np.float32(50), "delays": [0, "2us"], "powers": np.array([0, -3]), "cfo": None},
        {"timeline": {"time": [0, 0.1], "gain": [0, -20]}, "hop_file": [(0, 9e8), (5000, "901M")]},
        {"rays": Rays([1, 0.5], [0, 1e-6], [10, -30]), "start_sample": 1e6},
        {"rays": Path("paths.csv"), "column": {"delay": "when", "power": "strength"}, "pick": {"ue": 2}},
        {"speed": "50km/h", "hop_carriers": [9e8, 1e9], "dwell": "1ms", "doppler_per_carrier": True},
        {"snr": float("inf"), "signal_power": -14, "noise_bandwidth": 1e5},
        {"noise": "-inf dBFS"},
        {"antennas": (1, 2), "snr": 5},
    ],
)
def test_a_link_takes_what_a_channel_takes(command, signal, keys):
    Path("paths.csv").write_text("ue,when,strength\n1,0,-20\n2,0,-40\n")
    expected = Channel(rate=1e6, seed=7, **keys).fade(signal[0])
    assert same(network(one_link(seed=7, **keys), {"a": signal[0]})["y"], expected)


@pytest.mark.parametrize(("shape", "antennas"), [((99,), "1x1"), ((1, 99), "1x1"), ((2, 99), "2x1"), ((1,), "1x2")])
@pytest.mark.parametrize("kind", [np.complex128, np.float64, np.int16])
def test_shapes_and_types_are_those_of_fade(shape, antennas, kind):
    ones = np.ones(shape, kind, order="F")
    expected = Channel(rate=1e6, seed=1, antennas=antennas).fade(ones, real=kind != np.complex128)
    assert same(network(one_link(seed=1, antennas=antennas), {"a": ones})["y"], expected)


def test_an_empty_input_gives_an_empty_output():
    with pytest.warns(UserWarning, match="the input had no samples"):
        assert network(one_link(antennas="2x3"), {"a": np.zeros((2, 0), complex)})["y"].shape == (3, 0)


def test_a_dict_is_the_file_and_names_are_kept_as_typed(command, signal):
    odd = 'Bob\'s "é" \\.'
    Path("n.toml").write_text(
        'rate = "1M"\n[inputs.Cell_1]\n[outputs.Near_UE]\nnoise = -30\n[outputs."Bob\'s \\"é\\" \\\\."]\n'
        '[[link]]\nfrom = "cell-1"\nto = "near-ue"\n[[link]]\nfrom = "cell-1"\nto = "Bob\'s \\"é\\" \\\\."\n',
        encoding="utf-8",
    )
    links = [{"from": "cell_1", "to": "near-ue"}, {"from": "CELL-1", "to": odd}]
    described = network({"rate": 1e6, "outputs": {"Near_UE": {"noise": -30}}, "link": links}, {"Cell-1": signal[0]})
    filed = network(Path("n.toml"), inputs={"cell_1": signal[0]})
    assert set(described) == set(filed) == {"Near_UE", odd}
    assert all(same(described[name], filed[name]) for name in filed)


def test_a_station_is_taken_and_changes_no_array(signal):
    link = {"from": "a", "to": "b", "profile": "none"}
    stations = {"inputs": {"a": {"station": "cell"}}, "outputs": {"b": {"station": "cell"}}}
    plain = hopfade.network({"rate": 1e6, "link": [link]}, {"a": signal[0]})
    assert np.array_equal(hopfade.network({"rate": 1e6, "link": [link], **stations}, {"a": signal[0]})["b"], plain["b"])


def test_seed_none_draws_a_fresh_seed(signal):
    first, second = (network(one_link() | {"seed": None}, {"a": signal[0]})["y"] for _ in range(2))
    assert not same(first, second)


def test_files_and_arrays_mix_and_no_file_is_replaced_unasked(command, signal):
    hopfade.write("a.sigmf-meta", signal[0], 1e6)
    links = [LINK, {"from": "b", "to": "y"}]
    expected = network({"rate": 1e6, "link": links}, {"a": signal[0], "b": signal[1]})["y"]
    mixed = {"inputs": {"a": Path("a.sigmf-meta")}, "link": links}
    assert same(network(mixed, {"b": signal[1]})["y"], expected)

    filed = mixed | {"outputs": {"y": "y.sigmf-meta"}}
    assert network(filed, {"b": signal[1]}) == {}
    with pytest.raises(ValueError, match="exists; add force=True to replace it"):
        network(filed, {"b": signal[0]})
    assert same(hopfade.read("y.sigmf-meta").samples, expected)
    network(filed, {"b": signal[0]}, force=True)
    assert not same(hopfade.read("y.sigmf-meta").samples, expected)
    with pytest.raises(ValueError, match="inputs are never overwritten"):
        network(mixed | {"outputs": {"y": "a.sigmf-meta"}}, {"b": signal[1]}, force=True)
    assert network(mixed | {"outputs": {"y": os.devnull}}, {"b": signal[1]}) == {}


@pytest.mark.parametrize("end", ['end = "gone.cs16", in-format = "cs16", swap-iq = true', 'end = "-"'])
def test_an_array_replaces_an_end_and_a_files_paths_count_from_its_folder(tmp_path, signal, end):
    (tmp_path / "n.toml").write_text(
        f'rate = "1M"\ncount = 500\ninputs.a = {{ {end}, loop = true }}\noutputs.y = "y.npy"\n'
        'link = [{ from = "a", to = "y" }]'
    )
    network(tmp_path / "n.toml", {"a": signal[0, :7]})
    expected = network(one_link(), {"a": np.tile(signal[0, :7], 200)})["y"][:500]
    assert same(np.load(tmp_path / "y.npy"), expected)


@pytest.mark.parametrize(("side", "name"), [("input", "a"), ("output", "y")])
@pytest.mark.parametrize("end", ["zmq:ipc://socket", "soapy:driver=virtual", "-", "pipe"])
def test_a_live_end_is_left_to_the_command(command, side, name, end):
    os.mkfifo("pipe")
    with pytest.raises(ValueError, match=f"^{side} `{name}`: its `end` is .* the command `hopfade network`$"):
        network(one_link() | {f"{side}s": {name: end}}, {} if side == "input" else {"a": [1j]})


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (None, "^input `a`: it has no `end`, so it needs an array$"),
        ({"a": [1j], "b": [1j]}, "^unknown input `b`; choose from a$"),
        ({"a": [1j], "A": [1j]}, "^the arrays `a` and `A` are for the same input$"),
        ({"a": np.ones((9, 2))}, r"^input `a`: its array has the shape \(9, 2\), and its links take \(1, samples\)$"),
        ({"a": np.ones((1, 1, 9))}, r"^input `a`: its array has the shape \(1, 1, 9\), not \(samples,\) or"),
        ({"a": np.ones((0, 9))}, r"^input `a`: its array has the shape \(0, 9\)"),
        ({"a": 1}, r"^input `a`: its array has the shape \(\)"),
        ({"a": ["one"]}, "^input `a`: .* holds no samples$"),
        ({0: [1j]}, "^the names of inputs are strings, not 0$"),
        (np.ones(9), "^inputs is a dict of arrays by their names, not ndarray$"),
    ],
)
def test_a_wrong_input_is_named(inputs, words):
    with pytest.raises(ValueError, match=words):
        network(one_link(), inputs)


@pytest.mark.parametrize(
    ("description", "words"),
    [
        ([LINK], "^a network is a file's name or a dict, not list$"),
        ({"rate": 1e6, "links": [LINK]}, "^a network needs the key `link`"),
        ({"link": [LINK]}, "^nothing gives the network's sample rate; add `rate`$"),
        (one_link() | {"rate": "fast"}, "^rate: .*fast"),
        (one_link() | {"output": {"y": {}}}, "^output: unknown key `output`; did you mean `outputs`"),
        (one_link() | {"outputs": ["y"]}, "^`outputs` is a dict of ends by their names, not list$"),
        (one_link() | {"outputs": {"y": {"nose": 1}}}, "^output `y`: unknown key `nose`; did you mean `noise`"),
        (one_link() | {"outputs": {"y": {"hop_file": []}}}, "^output `y`: hop_file: there are no hops$"),
        (one_link() | {"outputs": {"z": {}}}, "^no link goes to the output `z`$"),
        (one_link() | {"inputs": {"a": np.ones(9)}}, "^input `a`: .* arrays go in the argument `inputs`$"),
        (one_link() | {"inputs": {"a": {"loop": True}}}, "`y`.* loop.* give `count` or `duration`$"),
        (one_link() | {"inputs": {"a": {"loop": True}}, "outputs": {"y": "y.cf32"}}, "`y`.* loop.* give `count`"),
        ({"rate": 1e6, "link": [LINK, {"from": "a"}]}, "^link 2: this link has no `to`$"),
        (one_link(to=3), "^the names of outputs are strings, not 3$"),
        (one_link(dopler=5), "^link 1: unknown key `dopler`; did you mean `doppler`"),
        (one_link(doppler="high"), "^link 1: doppler: .*high"),
        (one_link(doppler=1j), "^link 1: doppler: .* not complex$"),
        (one_link(doppler=1, Doppler=2), "^link 1: `Doppler` is given twice$"),
        (one_link(timeline={"time": [0], "gian": [0]}), r"^link 1 \(a to y\): timeline: the keys are .* not `gian`$"),
        (one_link(timeline={"time": [0, 1], "gain": [0, "loud"]}), r"^link 1 \(a to y\): timeline: index 1: .*loud"),
        (one_link(rays=Rays([1, 1], [0, 1e9])), r"^link 1 \(a to y\): rays: index 1: "),
    ],
)
def test_an_error_in_a_dict_blames_no_line_or_file(command, description, words):
    with pytest.raises(ValueError, match=words) as error:
        network(description, {"a": [1j]})
    assert "line " not in str(error.value) and tempfile.gettempdir() not in str(error.value)
    assert not os.listdir()


def test_an_error_in_a_file_blames_its_line(command):
    Path("n.toml").write_text('inputs.a = {}\noutputs.y = {}\n[[link]]\nfrom = "a"\nto = "y"\ndopler = 5')
    with pytest.raises(ValueError, match="^n.toml: line 6: unknown key `dopler`"):
        network("n.toml", {"a": [1j]})


def test_warnings_are_pythons_and_nothing_is_printed(capfd, signal):
    signal[0, 5] = np.nan
    keys = {"timeline": {"time": [0], "doppler": [5], "gian": [0]}, "snr": 10, "signal_power": -60}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert np.isfinite(network(one_link(**keys), {"a": signal[0]})["y"]).all()
    planned, ran = (str(warning.message) for warning in caught)
    assert planned.startswith("link 1 (a to y): timeline: ") and "`gian`" in planned
    assert ran.startswith("link 1 (a to y): 1 input samples were not finite")
    assert {warning.filename for warning in caught} == {__file__} and capfd.readouterr() == ("", "")


def test_calls_do_not_stop_each_other(signal):
    def call(index):
        return network({"rate": 1e6, "link": [LINK, LINK]}, {"a": signal[index % 2]})["y"]

    expected = [call(0), call(1)]
    with ThreadPoolExecutor(2) as pool:
        assert all(same(result, expected[index % 2]) for index, result in enumerate(pool.map(call, range(8))))
    assert expected[1].shape == signal[1].shape


@pytest.mark.parametrize(("outputs", "count"), [(1, 1e13), (64, 1e15)])
def test_outputs_too_large_for_the_memory_raise(outputs, count):
    links = [LINK | {"to": str(index), "antennas": "1x8", "profile": "none"} for index in range(outputs)]
    with pytest.raises(MemoryError, match="this needs about .* most is for the output arrays"):
        network({"rate": 1e6, "count": count, "inputs": {"a": {"loop": True}}, "link": links}, {"a": [1j]})


UNDER_A_LIMIT = """
import resource, numpy, hopfade
signal = numpy.zeros(100_000_000, numpy.complex64)
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 400_000_000, resource.RLIM_INFINITY))
link = {"from": "a", "to": "y"}
for links, array in [([link], signal), (64 * [link | {"antennas": "8x8"}], signal[:8].reshape(8, 1))]:
    try:
        hopfade.network({"rate": 1e6, "link": links}, {"a": array})
    except MemoryError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what its limits are")
def test_an_input_or_links_too_large_for_a_limit_raise():
    done = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    of_input, of_links = done.stdout.splitlines()
    assert "the array `a` must be copied" in of_input and "`ulimit -v` allows" in of_links
