#!/usr/bin/env python3
"""A hopper under partial-band jamming, through `hopfade network`, against the closed form.

A jammer of fixed power spreads it over some of 16 carriers. Over a share r of them, coherent BPSK errs
r*Q(sqrt(2*r*Eb/Nj)) of the time, so a narrow jammer does far more harm than a wide one.

Usage: examples/jamming.py [PATH/TO/hopfade]    (needs numpy)
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

BITS = 1_600_000
CARRIERS = 16
# The hopper's power over the jammer's, if that were spread over all carriers.
RATIO_DB = 5.0
# The receiver follows the hopper, since both have this pattern and seed.
HOPS = 'hop-carriers = "400M:1M:415M"\nhop-pattern = "random"\ndwell = "10us"\nseed = 1'


def network(jammed: int) -> str:
    """The jammer is noise, with a link for each carrier that it covers."""
    noise_db = 10 * math.log10(CARRIERS / jammed) - RATIO_DB
    text = f"""version = 1
rate = "1M"

[inputs]
hopper = "bits.cf32"
jammer = {{ end = "silence.cf32", loop = true }}

[outputs.receiver]
end = "received.cf32"
{HOPS}

[[link]]
from = "hopper"
to = "receiver"
profile = "none"
{HOPS}
"""
    link = '\n[[link]]\nfrom = "jammer"\nto = "receiver"\nprofile = "none"\ncarrier = "{}M"\nnoise = {}\n'
    return text + "".join(link.format(400 + carrier, noise_db) for carrier in range(jammed))


def theory(jammed: int) -> float:
    share = jammed / CARRIERS
    return share * math.erfc(math.sqrt(share * 10 ** (RATIO_DB / 10))) / 2


def main(hopfade: str) -> None:
    bits = np.random.default_rng(0).choice([-1.0, 1.0], BITS)
    print("carriers jammed  measured  theory")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bits.astype(np.complex64).tofile(folder / "bits.cf32")
        np.zeros(1 << 16, np.complex64).tofile(folder / "silence.cf32")
        for jammed in (1, 4, 16):
            (folder / "jamming.toml").write_text(network(jammed))
            subprocess.run([hopfade, "network", folder / "jamming.toml", "--force", "--quiet"], check=True)
            received = np.fromfile(folder / "received.cf32", np.complex64)
            measured = float(np.mean(received.real * bits < 0))
            print(f"{jammed:15}  {measured:.2e}  {theory(jammed):.2e}")
            # The standard error is at most 1.3 %.
            if abs(measured / theory(jammed) - 1) > 0.05:
                sys.exit("the error rate is more than 5 % from theory")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "hopfade")
