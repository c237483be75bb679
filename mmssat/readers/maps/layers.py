"""Shapefiles, GeoPackages and KML, through GDAL."""

import re
import sqlite3
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from mmssat.errors import InputError
from mmssat.readers.kinds import File
from mmssat.readers.messages import parsing, warn
from mmssat.readers.options import Options
from mmssat.readers.text import check_encoding
from mmssat.runtime.extras import require

_NAME_IT = "name the attributes' encoding with --encoding (such as cp1250, cp1251 or shift_jis)"
# GDAL's columns for how a placemark is shown.
_LOOKS = ["altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
_DIGITS = bytes.maketrans(b"123456789+\0", b"000000000  ")


def read_layer(file: File, options: Options) -> tuple[Any, str]:
    """Return a GeoDataFrame, and the name of its primary key if it has one.

    GDAL takes some file names for addresses, and picks its driver by content. So it sees only
    a copy under a plain name, of a file whose signature has been checked.
    """
    require("geopandas", "geo", "reading a map")
    pyogrio = require("pyogrio", "geo", "reading a map")
    files, encoding, texts = {".gpkg": file.data, **file.parts}, None, list[int]()
    if file.kind == "kml":
        files = {".kml": _plain_kml(file.text)}
    elif file.kind == "shapefile":
        if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in file.parts]:
            raise InputError(f"a shapefile needs its {' and '.join(missing)} beside it")
        encoding = _encoding(file, options.encoding)
        table, texts, deleted = _with_text_fields(file.parts[".dbf"])
        files = {".shp": file.data, **file.parts, ".dbf": table}
    elif not file.data[68:].startswith(b"GP"):
        raise InputError("it is an SQLite database, but not a GeoPackage")
    with tempfile.TemporaryDirectory() as folder, parsing(f"as a {file.kind}", folder):
        for suffix, data in files.items():
            Path(folder, f"map{suffix}").write_bytes(data)
        copy = Path(folder, f"map{next(iter(files))}")
        if not (layers := [name for name, shape in pyogrio.list_layers(copy) if shape is not None]):
            raise InputError("it has no layer with geometry")
        layer = layers[0] if ".shp" in files else options.pick_layer(layers)
        try:
            frame, key = _frame(pyogrio, copy, layer=layer, encoding=encoding)
        except UnicodeDecodeError as error:
            raise InputError(f"its attributes are not {error.encoding} text: {_NAME_IT}") from None
        for name in frame.columns[texts]:
            frame[name] = np.fromiter(map(_number, frame[name]), dtype=object)
    if ".shp" in files and len(frame) != (len(files[".shx"]) - 100) // 8 - deleted:
        raise InputError("its .shx and .dbf files disagree on the number of features")
    if ".kml" in files:
        frame = frame.drop(columns=_LOOKS, errors="ignore").dropna(axis=1, how="all")
    return frame, key


def _plain_kml(text: str) -> bytes:
    """Have every field read as text, which GDAL cuts no digit from, and declare no entities."""
    if not (root := re.search(r"<kml\b[^<>]*>", text)):
        raise InputError("it is not KML, although its name ends in .kml")
    body = re.sub(r"(<SimpleField\b[^<>]*\btype=.)\w+", r"\1string", text[root.end() :])
    # The spaces fill the start of the file, in which GDAL's other drivers look for their marks.
    # The line ends keep the numbers of the lines, for its messages.
    return (root[0] + " " * 20_000 + "\n" * text.count("\n", 0, root.start()) + body).encode()


def _with_text_fields(table: bytes) -> tuple[bytes, list[int], int]:
    """Retype as text the numeric fields of a .dbf that GDAL would cut short.

    Those have more than 15 digits, or other signs than their type allows. Return the table, the
    places of these fields, and the number of deleted records.
    """
    start, step = (int.from_bytes(table[k : k + 2], "little") for k in (8, 10))
    count = max(0, len(table) - start) // (step or 1)
    records = np.frombuffer(table[start:][: count * step], np.uint8).reshape(count, step)
    patched, places, offset = bytearray(table), [], 1
    for place, k in enumerate(range(32, min(start, len(table)) - 32, 32)):
        kind, width, decimals = table[k + 11], table[k + 16], table[k + 17]
        if kind in b"NF":
            text = np.pad(records[:, offset : offset + width], [(0, 0), (1, 0)]).tobytes()
            odd = text.translate(None, b"0123456789+-* \0" + b".eE" * bool(decimals))
            if odd or b" " + b"0" * 16 in text.translate(_DIGITS):
                patched[k + 11], patched[k + 17] = ord("C"), 0
                places.append(place)
        offset += width
    return bytes(patched), places, int((records[:, :1] == ord("*")).sum())


def _number(cell: Any) -> Any:
    """Read a retyped field as GDAL would, where that loses nothing. Other text stays text."""
    if not isinstance(cell, str) or not cell.strip("* "):
        return None
    if not re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d\d?)?", cell := cell.strip()):
        return cell
    number = Decimal(cell)
    return int(number) if number == int(number) else float(cell) if abs(number) < 10**12 else number


def _frame(pyogrio: Any, path: Path, **how: Any) -> tuple[Any, str]:
    info = pyogrio.read_info(path, **how)
    frame = pyogrio.read_dataframe(path, fid_as_index=True, **how)
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database:
            for name, kind in zip(info["fields"], info["dtypes"], strict=True):
                if cells := _stored(database, how["layer"], name, kind, info["fid_column"]):
                    frame[name] = np.fromiter(cells, dtype=object)
    key = "" if info["fid_column"] in frame else info["fid_column"]
    if key:
        frame[key] = frame.index
    return frame.reset_index(drop=True), key


def _stored(database: sqlite3.Connection, layer: str, name: str, kind: str, key: str) -> list[Any]:
    """Return a numeric column as SQLite holds it, if its type in GDAL would cut a cell short."""
    table, column, order = ('"{}"'.format(n.replace('"', '""')) for n in (layer, name, key or "1"))
    whole, types = kind.startswith("int"), f"typeof({column})"
    misfit = f"{types} = 'text' OR ({types} = 'real' AND {int(whole)})"
    long = f"{types} = 'integer' AND {column} >= {2**53}"  # beside a NULL, it would be a float
    odd = f"SELECT 1 FROM {table} WHERE {misfit} OR ({long}) LIMIT 1"
    if not (whole or kind.startswith("float")) or not database.execute(odd).fetchone():
        return []
    return [cell for (cell,) in database.execute(f"SELECT {column} FROM {table} ORDER BY {order}")]


def _encoding(shapefile: File, given: str | None) -> str | None:
    """Return the attributes' encoding, unless GDAL knows it. It would assume Latin-1 in silence."""
    if given:
        return check_encoding(given)
    table = shapefile.parts[".dbf"]
    start = int.from_bytes(table[8:10], "little")
    names = [table[k : k + 11].partition(b"\0")[0] for k in range(32, start - 32, 32)]
    text = b" ".join([*names, table[start:]])
    # Byte 29 names a code page. 0 is none, and 87 is whichever the writer's Windows had.
    if text.isascii() or ".cpg" in shapefile.parts or table[29:30] not in b"\0\x57":
        return None
    try:
        text.decode()
    except UnicodeDecodeError:
        warn(f"it has no .cpg, so it is read as Windows-1252. If names look wrong, {_NAME_IT}")
        return "cp1252"
    return "utf-8"
