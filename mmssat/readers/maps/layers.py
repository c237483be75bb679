"""Shapefiles and GeoPackages, through GDAL."""

import struct
import tempfile
from pathlib import Path
from typing import Any

from mmssat.errors import InputError
from mmssat.readers.kinds import File
from mmssat.readers.messages import parsing, warn
from mmssat.readers.options import Options, pick_layer
from mmssat.readers.text import check_encoding
from mmssat.runtime.extras import require

_NAME_IT = "name the attributes' encoding with --encoding (such as cp1250, cp1251 or shift_jis)"


def read_layer(file: File, options: Options) -> tuple[Any, str]:
    """Return a GeoDataFrame, and the name of its primary key if it has one.

    GDAL takes some file names for addresses, and picks its driver by content. So it sees only
    a copy under a plain name, of a file whose signature has been checked.
    """
    require("geopandas", "geo", "reading a map")
    pyogrio = require("pyogrio", "geo", "reading a map")
    is_package = file.kind == "geopackage"
    if is_package and not file.data[68:].startswith(b"GP"):
        raise InputError("it is an SQLite database, but not a GeoPackage")
    if not is_package and (missing := [s for s in (".shx", ".dbf") if s not in file.parts]):
        raise InputError(f"a shapefile needs its {' and '.join(missing)} beside it")
    encoding = None if is_package else _encoding(file, options.encoding)
    with tempfile.TemporaryDirectory() as folder, parsing(f"as a {file.kind}"):
        copy = Path(folder, "map.gpkg" if is_package else "map.shp")
        for suffix, data in {copy.suffix: file.data, **file.parts}.items():
            copy.with_suffix(suffix).write_bytes(data)
        layers = [name for name, shape in pyogrio.list_layers(copy) if shape is not None]
        if not layers:
            raise InputError("it has no layer with geometry")
        layer = layers[pick_layer(layers, options) if is_package else 0]
        try:
            frame, key = _frame(pyogrio, copy, layer=layer, encoding=encoding)
        except UnicodeDecodeError as error:
            if is_package:
                raise
            raise InputError(f"its .dbf is not {error.encoding} text: {_NAME_IT}") from None
    if not is_package:
        table = file.parts[".dbf"]
        start, step = struct.unpack_from("<HH", table, 8)
        deleted = table[start :: step or 1].count(b"*")
        if len(frame) != (len(file.parts[".shx"]) - 100) // 8 - deleted:
            raise InputError("its .shx and .dbf files disagree on the number of features")
    return frame, key


def _frame(pyogrio: Any, path: Path, **how: Any) -> tuple[Any, str]:
    info = pyogrio.read_info(path, **how)
    frame = pyogrio.read_dataframe(path, fid_as_index=True, **how)
    for name, kind in zip(info["fields"], info["dtypes"], strict=True):
        # With a NULL among them, integers come as floats, which lose the last digits of long ones.
        if kind == "int64" and frame[name].dtype != kind and frame[name].abs().max() >= 2**53:
            where = '"{}" IS NOT NULL'.format(name.replace('"', '""'))
            present = pyogrio.read_dataframe(
                path, columns=[name], where=where, read_geometry=False, fid_as_index=True, **how
            )
            frame[name] = present[name].astype("Int64")
    key = "" if info["fid_column"] in frame else info["fid_column"]
    if key:
        frame[key] = frame.index
    return frame.reset_index(drop=True), key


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
