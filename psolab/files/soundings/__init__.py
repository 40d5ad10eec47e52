"""Vertical electrical soundings, as people record them."""

from psolab.files.soundings.flags import KIND
from psolab.files.soundings.reader import read, read_all
from psolab.files.soundings.sounding import Sounding

__all__ = ["KIND", "Sounding", "read", "read_all"]
