"""Tell a file's format by its signature, before any reader tries to make sense of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from psolab.files.tables.advice import quoted
from psolab.files.tables.roles import key
from psolab.files.tables.source import ReadError, Source, SourceLike, as_source

_HEAD = 200_000  # characters; an electrode list or an EDI's notes come before the signature
TABS = {"ves": "VES", "gravity": "Gravity", "mt": "MT", "mt-profile": "MT 2-D", "vti": "VTI"}

_LINE = (
    "psolab inverts soundings and not sections, so use pyGIMLi or ResIPy, or copy the readings "
    "around one centre into a table of the electrodes' positions (A, B, M, N) and rhoa"
)
_MODEL = "choose the file with the field readings"
_EXPORT = "export the readings as a table (CSV or xlsx)"


@dataclass(frozen=True)
class Format:
    """A format that `kinds` read, or that none reads and has a `cure`.

    `signature` is a pattern of the bytes, a pattern of the text, or a test of the text.
    """

    name: str
    signature: bytes | str | Callable[[str], bool]
    kinds: tuple[str, ...] = ()
    cure: str = ""

    def fits(self, content: bytes, text: str) -> bool:
        if isinstance(self.signature, bytes):
            return bool(re.match(self.signature, content, re.S))
        if isinstance(self.signature, str):
            return bool(re.search(self.signature, text, re.I | re.M))
        return self.signature(text)


def _is_unified(text: str) -> bool:
    """A count and as many electrodes, then a count and rows that begin with four of them."""
    rows = [row for line in text.split("\n") if (row := line.partition("#")[0].split())]
    if not rows or not re.fullmatch(r"\d{1,6}", " ".join(rows[0])):
        return False
    count = int(rows[0][0])
    electrodes, rest = rows[1 : count + 1], rows[count + 1 : count + 3]
    if len(rest) < 2 or len(rest[0]) != 1 or not rest[0][0].isdecimal():
        return False
    numbers = [cell for cell in rest[1] if re.fullmatch(r"\d{1,6}", cell) and int(cell) <= count]
    return count >= 4 and len(numbers) >= 4 and all(len(row) <= 4 for row in electrodes)


_MODEL_WORD = re.compile(
    r"(?P<size>(layer)?(thickness|thick|thk|espesor|espessura|epaisseur|ketebalan|tebal|мощность"
    r"|depth(oftop|totop|ofbase|tobase)?|profundidad|profundidade|profondeur|kedalaman|глубина|h)m?)"
    r"|(?P<rho>(true|layer)?(resistivity|resistividade?|resistivite|resistivitas|res|rho|уэс)"
    r"(ohmm|омм)?)"
    r"|(?P<other>|n|no|layers?|capa|camada|couche|lapisan|слой|(d|z|alt|elev|elevation|top|base)m?"
    r"|ohmm|lithology|litologia)"
)


def _is_layer_table(text: str) -> bool:
    """A header of layers, thicknesses and resistivities, and no other table under it."""
    lines = text.strip().split("\n", 200)[:200]
    for index, line in enumerate(lines[:4]):
        names = re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r"\s+(?![\s(\[])", line)
        found = [_MODEL_WORD.fullmatch(key(name)) for name in names[:20]]
        if all(found) and {"size", "rho"} <= {each.lastgroup for each in found if each}:
            below = "\n".join(lines[index + 1 :])
            return not re.search(r"\b(ab|l/2|spac|spasi|period|freq|app)", below, re.I)
    return False


def _alone(number: str) -> str:
    """The pattern of a line with one number, and perhaps a note on it."""
    return rf"[ \t]*{number}[ \t,;]*(?:[ \t][^\d\s.,+-].*)?\n"


_REAL, _WHOLE = _alone(r"\d*\.?\d+\.?(?:e[+-]?\d+)?"), _alone(r"\d+")
_RES2DINV = (
    rf"\A.*\n{_REAL}"
    rf"(?:{_alone('[1-8]')}(?:{_REAL})?{_WHOLE}{_alone('[012]')}{_alone('[01]')}"
    rf"|{_alone('1[1-5]')}{_WHOLE}(?:[ \t]*type of meas|{_WHOLE}{_WHOLE}))"
)
_RES3DINV = rf"\A.*\n{_WHOLE * 2}(?:{_REAL * 2}{_WHOLE * 2}(?![^\n]{{0,12}}$)|[ \t]*non-?uniform)"
_OWN_EXPORT = (
    r"\A(?:Quantity,(?:Best,)?5%,|Layer,Resistivity \(.*\),Thickness|.*,misfit,weight$"
    r"|.*\b(?:5%|p5) \(ohm-m\),|.*,mean depth \(m\),|.*,mean log10 T \(|.*,E-type \()"
)
_OWN_GRID = r"\Ancols (?:.+\n){5}NODATA_value -9753\b"
_MT = ("mt", "mt-profile")

FORMATS = (
    Format(
        "a saved psolab run",
        rb"PK\x03\x04.*psolab_format\.npy",
        cure="open it with a panel's Open button, or with psolab.load in Python",
    ),
    Format("a NumPy file", rb"\x93NUMPY|PK\x03\x04.{26,300}\.npy", cure=_EXPORT),
    Format("a Word document", rb"PK\x03\x04.*word/document\.xml", cure="paste its table's cells"),
    Format("a zip of EDI files", rb"PK\x03\x04.*\.(?i:edi)PK[\x01\x05]", ("mt-profile",)),
    Format("a PDF document", rb"%PDF-", cure="copy its table into a spreadsheet"),
    Format("a picture", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", cure="type its readings into a table"),
    Format("a TIFF image", rb"II\*\x00|MM\x00\*", cure="export a grid as ESRI ASCII or NetCDF"),
    Format("a packed file", rb"\x1f\x8b\x08|Rar!\x1a|7z\xbc\xaf|\xfd7zXZ", cure="unpack it first"),
    Format("a MATLAB file", rb"MATLAB \d\.\d MAT-file", cure=_EXPORT),
    Format(
        "a SEG-Y file of seismic traces",
        rb"\xc3[\x40\xf0]\xf1.{77}\xc3|C[ 0]1[^\n]{77}C[ 0]2",
        cure="pick the reflections' times, and give a table of offset and time to vti",
    ),
    Format("a NetCDF grid", rb"CDF[\x01\x02\x05]|\x89HDF\r\n", ("gravity",)),
    Format("a Surfer grid", rb"DSAA\s|DSBB|DSRB", ("gravity",)),
    Format("a grid of depths that psolab exported", _OWN_GRID, cure=_MODEL),
    Format("an ESRI ASCII grid", r"\A\s*ncols\s+\d+\s+nrows\s", ("gravity",)),
    Format("an EDI file", r"^[ \t]*>[ \t]*(HEAD|=\w+SECT)\b", _MT),
    Format("an EMTF XML file", r"<EM_TF\b", _MT),
    Format(
        "a J-file of MT responses", r"^[RZ](XY|YX|TE|TM)\b.*\n[ \t]*\d+[ \t]*\n[ \t]*[-\d.]", _MT
    ),
    Format("a Zonge AVG file", r"\A\\ *\w*AVG \d|^\$ *(Survey\.Type|Rx\.Cmp) *=", _MT),
    Format("a Syscal export", r"\bSpa\.1\b.*\bSpa\.2\b", ("ves",)),
    Format("an IPI2Win file", r"\A.*\n.*\n[ \t]*(\d+[ \t]+){3,5}_?[SVWNDUL]_?[ \t]*$", ("ves",)),
    Format("a multi-electrode line in pyGIMLi's unified format", _is_unified, cure=_LINE),
    Format("a multi-electrode line in RES2DINV's format", _RES2DINV, cure=_LINE),
    Format("a multi-electrode survey in RES3DINV's format", _RES3DINV, cure=_LINE),
    Format("a multi-electrode line from an OhmPi", r"\bA\W+B\W+M\W+N\W+inj.time", cure=_LINE),
    Format(
        "a multi-electrode line from a SuperSting", r"\AAdvanced Geosciences.*Sting", cure=_LINE
    ),
    Format("a table of results that psolab exported", _OWN_EXPORT, cure=_MODEL),
    Format("a model from RES2DINV", r"^/ *(Name of survey line|Number of blocks) is", cure=_MODEL),
    Format("a model from Occam", r"^\s{0,9}Format:\s*(\w+MOD_\d|OCCAM_?ITER)", cure=_MODEL),
    Format("a model from ModEM", r"\A.*model written by ModEM", cure=_MODEL),
    Format("a model in VTK's format", r"\A# vtk DataFile|<VTKFile\b", cure=_MODEL),
    Format("a table of a model's layers", _is_layer_table, cure=_MODEL),
    Format("a well log in LAS format", r"^~V.*\n(#.*\n)*[ \t]*VERS *\.", cure=_MODEL),
    Format("a Geosoft XYZ file", r"\A/(?!/).*\n(/.*\n|\n)*(Line|Tie) +\S+ *$", ("gravity",)),
    Format(
        "a web page, such as a report",
        r"\A\s*<(!DOCTYPE html|html)\b",
        cure="choose the file with the readings (from a website, download the raw file)",
    ),
)


def format_of(source: Source) -> Format | None:
    """The file's format; None for a plain table or a workbook."""
    try:
        text = "\n".join(line[:2000] for line in source.text()[:_HEAD].split("\n"))
    except ReadError:  # not text
        text = ""
    return next((each for each in FORMATS if each.fits(source.content, text)), None)


def admit(source: SourceLike, kind: str) -> Source:
    """The file, unless its signature shows that it is not for this kind of data."""
    path, source = source, as_source(source)
    found = format_of(source)
    if found is None or kind in found.kinds:
        return source
    cure = found.cure
    if found.kinds:
        file = quoted(source.name if isinstance(path, Source) else str(path))
        right = found.kinds[0]
        cure = f"open it in the {TABS[right]} tab, or run `psolab invert {right} {file}`"
    raise ReadError.at(source.name, None, f"this is {found.name}", cure)
