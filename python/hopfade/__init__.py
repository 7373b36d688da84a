"""A fast radio channel emulator whose fading stays correlated across frequency hops.

>>> import hopfade, numpy
>>> channel = hopfade.Channel(rate=30.72e6, profile="etu", doppler=300, seed=1)
>>> channel.fade(numpy.ones(1000)).shape
(1000,)
"""

from ._channel import Channel, Levels, profiles
from ._native import VERSION as __version__
from ._network import network
from ._rays import Rays
from ._recordings import Recording, read, write
from ._sweep import sweep

__all__ = ["Channel", "Levels", "Rays", "Recording", "__version__", "network", "profiles", "read", "sweep", "write"]
