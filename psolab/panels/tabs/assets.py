"""The texts and scripts that lie in this folder."""

from pathlib import Path


def text_of(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def script(name: str) -> str:
    """A widget's script can import nothing, so what they share is put before each."""
    return text_of("common.js") + text_of(name)
