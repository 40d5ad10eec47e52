"""The page's scripts, joined.

Voilà and its extensions ask for some hundred webpack chunks, in waves that wait for each other. A
chunk that has already run is not asked for, so those that the page is sure to need are sent as one.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import tornado.web

EXTENSIONS = [
    "@voila-dashboards/widgets-manager8",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
    "bqplot",
    "bqscales",
]
_CHUNK = re.compile(rb"""\(self(?:\.|\[")(?:web|rs)packChunk""")
# The widget manager and anywidget each give up after 2 s, which a busy machine overruns. The first
# then shows "model not found" for the whole page, and the second's widgets hear nothing more.
_DEADLINES = re.compile(
    rb"(AbortSignal\.timeout\()2000(?=\))|(Date\.now\(\)-\w<)2e3(?=;.{0,150}widget model not found)"
)
_CHUNK_ASKED_FOR = re.compile(r"\.e\((\d+)\)")


def joined_scripts(static: Iterable[str], extensions: Iterable[str]) -> dict[str, bytes]:
    """By an address that changes with the content. The arguments are folders to look in."""
    scripts = [_joined(_of_voila(static)), _joined(_of_extensions(list(extensions)))]
    return {f"/scripts/{hashlib.sha256(each).hexdigest()[:16]}.js": each for each in scripts}


class Script(tornado.web.RequestHandler):
    def initialize(self, content: bytes) -> None:
        self._content = content

    def compute_etag(self) -> None:
        return None

    def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Cache-Control", "max-age=31536000, immutable")
        self.write(self._content)


def _of_voila(folders: Iterable[str]) -> Iterator[Path]:
    for folder in map(Path, folders):
        if (entry := folder / "voila.js").is_file():
            for number in sorted(set(_CHUNK_ASKED_FOR.findall(entry.read_text("utf-8")))):
                yield from folder.glob(f"{number}.voila.js")
            return


def _of_extensions(folders: list[str]) -> Iterator[Path]:
    for name in EXTENSIONS:
        places = (Path(folder, name, "static") for folder in folders)
        static = next(filter(Path.is_dir, places), None)
        files = sorted(static.glob("*.js")) if static else []
        # Files that an upgrade left behind could stand in for the right ones.
        if len({file.name.partition(".")[0] for file in files}) == len(files):
            yield from files


def _joined(files: Iterable[Path]) -> bytes:
    """Each in a function, so that one's "use strict" does not hold for another."""
    chunks = (code for code in map(Path.read_bytes, files) if _CHUNK.search(code[:300]))
    return b"".join(b"(function(){%b\n})();\n" % _patient(code) for code in chunks)


def _patient(code: bytes) -> bytes:
    return _DEADLINES.sub(rb"\g<1>\g<2>120000", code)
