"""A GNU Radio block. Run as a program, this prints the folder of its definition for Companion."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pmt
from gnuradio import gr

from ._channel import Channel
from ._keywords import Keywords
from ._values import Samples

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

_TAGS = ("rx_freq", "tx_freq")
_BUFFER_S = 0.03
_LONGEST_CALL = 1 << 16


class channel(gr.sync_block):
    """A fading channel with a port for each antenna, which takes the keywords of `hopfade.Channel`.

    An `rx_freq` or `tx_freq` tag on the first input moves it to that carrier from the tag's sample on. The
    output is that of `hopfade run`, later by `latency` samples, and tags are moved with it.
    """

    def __init__(self, *, threads: int = 1, **options: "Unpack[Keywords]") -> None:
        self._channel = Channel(threads=threads, **options)
        if options.get("clock_ppm"):
            raise ValueError("clock_ppm changes the count of samples, which this block cannot")
        inputs, outputs = self._channel.antennas
        # Settings that a stream cannot have are refused now, not in the scheduler's thread.
        self._channel.process(np.empty((inputs, 0)))
        super().__init__(name="hopfade", in_sig=[np.complex64] * inputs, out_sig=[np.complex64] * outputs)
        self.latency = self._channel.latency
        self.declare_sample_delay(self.latency)
        self._ask_for_long_buffers()

    def _ask_for_long_buffers(self) -> None:
        """A call into Python costs as much as fading GNU Radio's whole default buffer.

        Buffers are sized by the output multiple. It is 1 while the block runs, so that no sample waits for others.
        """
        self.set_output_multiple(int(np.clip(self._channel.rate * _BUFFER_S, 1, _LONGEST_CALL)))

    def start(self) -> bool:
        self.set_output_multiple(1)
        return True

    def stop(self) -> bool:
        self._ask_for_long_buffers()
        return True

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        # GNU Radio shows a block its tags already moved by the delay that it has declared.
        count, first = len(output_items[0]), self.nitems_read(0) + self.latency
        for tag in sorted(self.get_tags_in_range(0, first, first + count), key=lambda tag: tag.offset):
            if str(tag.key) in _TAGS:
                self._retune(self._channel.position + tag.offset - first, tag.value)
        inputs = [items[:count] for items in input_items]
        faded = self._channel.process(inputs[0][None] if len(inputs) == 1 else np.stack(inputs))
        for items, samples in zip(output_items, faded, strict=True):
            items[:] = samples
        return count

    def _retune(self, sample: int, value: Any) -> None:
        try:
            given = pmt.to_python(value)
            # UHD's sink also takes a pair of its channel and the frequency.
            self._channel.retune(sample, given[-1] if isinstance(given, tuple) else given)
        except (ValueError, IndexError) as error:
            self.logger.warn(f"the frequency tag at sample {sample} is passed over: {error}")


if __name__ == "__main__":
    print(Path(__file__).parent / "grc")
