"""Telling what kind of file something is: by its extension, or else by how it begins."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from mmssat.errors import InputError
from mmssat.readers import archives, jsontext
from mmssat.readers.messages import reading
from mmssat.readers.options import Options, pick_layer
from mmssat.readers.text import decode, read_bytes
from mmssat.runtime.files import PathLike

_EXTENSIONS = {
    "json": ".json .geojson",
    "table": ".csv .tsv .tab",
    "spliddit": ".instance",
    "graphml": ".graphml",
    "gml": ".gml",
    "graph6": ".g6 .graph6 .s6 .sparse6",
    "dimacs": ".dimacs .col .clq",
    "gal": ".gal",
    "edges": ".edges .edgelist .el",
    "neighbours": ".adjlist",
    "workbook": ".xlsx .xlsm",
    "shapefile": ".shp",
    "geopackage": ".gpkg",
}
_KIND_OF = {suffix: kind for kind, suffixes in _EXTENSIONS.items() for suffix in suffixes.split()}
_ZIP = b"PK\x03\x04"
_SIGNATURES = {
    _ZIP: "workbook",
    b"\x00\x00\x27\x0a": "shapefile",
    b"SQLite format 3\x00": "geopackage",
}
_OPENINGS = {
    "json": r"\s*(\{|\[\s*[\[{\d\"])",
    "partition": r"(?i)\s*(#.*\n\s*)*nnodes\s",
    "graphml": r"\s*<(\?xml|graphml|!)",
    "gml": r"\s*((#|Creator|Version).*\n\s*)*graph\s*\[",
    "graph6": r">>(graph|sparse)6<<|:?[?-~]+\s*\Z",
    "dimacs": r"\s*(c\b.*\n\s*)*p +[a-z]+ +\d+ +\d+",
    "spliddit": r"\s*\d+ \d+ *\n *\n[ \t]*\d+[ \t]+\d+[ \t]+\d",
}
_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SAVE_AS = "save it as .xlsx or .csv"
_UNREAD = {
    **dict.fromkeys([".xls", ".xlsb", ".ods", ".numbers", ".parquet"], _SAVE_AS),
    **dict.fromkeys([".zip", ".gz", ".bz2", ".xz", ".7z"], "unpack it first"),
    **dict.fromkeys(_PARTS, "give the .shp file beside it"),
    **dict.fromkeys([".gexf", ".gwt", ".mtx"], "save it as GraphML or an edge list"),
}


@dataclass(frozen=True)
class File:
    """A file's content: `text` for the kinds that are text, and `data` for the others.

    `parts` are the files that belong to a map, by their lower-case extensions.
    """

    suffix: str
    kind: str
    text: str = ""
    data: bytes = b""
    parts: dict[str, bytes] = field(default_factory=dict)

    @cached_property
    def document(self) -> Any:
        """The content of a JSON file."""
        return jsontext.parse(self.text)


def open_file(path: PathLike, options: Options) -> File:
    """Read a file, or the one that a zip archive holds, and tell its kind."""
    data, suffix = read_bytes(path), Path(path).suffix.lower()
    if data.startswith(_ZIP) and (suffix == ".zip" or suffix not in _UNREAD):
        names = archives.members(data)
        if "[Content_Types].xml" not in names and _KIND_OF.get(suffix) != "workbook":
            return _unzipped(data, names, options)
    elif suffix == ".zip":
        raise InputError("it is not a zip archive with files in it, although its name ends in .zip")
    file = _recognised(data, suffix, options.encoding)
    beside = shapefile_parts(path) if file.kind == "shapefile" else {}
    # SQLite keeps saved edits in a journal for as long as a GIS has the map open.
    if file.kind == "geopackage" and (journal := Path(f"{Path(path).resolve()}-wal")).is_file():
        beside[".gpkg-wal"] = journal
    for ending, part in beside.items():
        with reading(part.name):
            file.parts[ending] = read_bytes(part)
    return file


def _unzipped(data: bytes, names: list[str], options: Options) -> File:
    """Open an archive's map, or else its only file of a known kind."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names}
    known = [name for name in names if holds_data(paths[name])]
    maps = [name for name in known if paths[name].suffix.lower() in (".shp", ".gpkg", ".geojson")]
    choice = maps or known or names
    stems = [paths[name].stem for name in choice]
    layers = stems if len(set(stems)) == len(stems) else choice
    name = choice[0 if len(choice) == 1 else pick_layer(layers, options)]
    parts = _parts(name, names)
    contents = archives.unpack(data, [name, *parts.values()])
    file = _recognised(contents[name], paths[name].suffix.lower(), options.encoding)
    return replace(file, parts={ending: contents[other] for ending, other in parts.items()})


def _recognised(data: bytes, suffix: str, encoding: str | None) -> File:
    if suffix in _UNREAD:
        raise InputError(f"{suffix} files are not read: {_UNREAD[suffix]}")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"it is an old or a password-protected workbook: {_SAVE_AS}, unprotected")
    for signature, signed in _SIGNATURES.items():
        if data.startswith(signature):
            return File(suffix, signed, data=data)
    kind = _KIND_OF.get(suffix)
    if kind in _SIGNATURES.values():
        raise InputError(f"it is not a {kind}, although its name ends in {suffix}")
    text = decode(data, encoding)
    if kind is None:
        openings = (kind for kind, opening in _OPENINGS.items() if re.match(opening, text[:20_000]))
        kind = next(openings, "partition" if suffix == ".in" else "table")
    return File(suffix, kind, text)


def holds_data(path: PathLike) -> bool:
    """Whether a file's extension is that of a table, a graph, a map or JSON."""
    return Path(path).suffix.lower() in _KIND_OF


def shapefile_parts(path: PathLike) -> dict[str, Path]:
    """Return the files that lie beside a `.shp` and belong to it, by lower-case extension."""
    with suppress(OSError):
        beside = _parts(str(Path(path)), list(map(str, Path(path).parent.iterdir())))
        return {ending: Path(name) for ending, name in beside.items()}
    return {}


def _parts(main: str, names: list[str]) -> dict[str, str]:
    stem = main.rpartition(".")[0]
    found = (name for name in names if name[:-4].lower() == stem.lower())
    ranked = sorted(found, key=lambda name: name.startswith(stem))  # the same case wins
    return {name[-4:].lower(): name for name in ranked if name[-4:].lower() in _PARTS}
