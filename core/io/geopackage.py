"""GeoPackage 1.2 tables through sqlite3, as features in the form of GeoJSON. QGIS has its own driver."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from shapely import wkb
from shapely.geometry import mapping, shape

from ... import __version__
from ..base.errors import InputError, require
from .staging import cannot_write

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # by bits 1 to 3 of a geometry's flags
_EMPTY_FLAG = 0x10
_HEADER = struct.pack("<2sBBi", b"GP", 0, 1, 4326)  # version 1, little-endian, no envelope
_SQL_TYPES = {bool: "BOOLEAN", int: "INTEGER", str: "TEXT"}
_SCHEMA = """
PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;
CREATE TABLE IF NOT EXISTS gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER PRIMARY KEY,
  organization TEXT NOT NULL, organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE IF NOT EXISTS gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL,
  identifier TEXT UNIQUE, description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (table_name TEXT NOT NULL PRIMARY KEY, column_name TEXT NOT NULL,
  geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL);
INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian', -1, 'NONE', -1, 'undefined', NULL),
  ('Undefined geographic', 0, 'NONE', 0, 'undefined', NULL), ('WGS 84', 4326, 'EPSG', 4326, 'GEOGCS["WGS 84",
  DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],
  AUTHORITY["EPSG","4326"]]', NULL);
"""
_LAYERS_QUERY = "SELECT table_name FROM gpkg_contents WHERE table_name != 'layer_styles'"
# Also what is not listed as a layer, such as a QGIS project
_TABLES_QUERY = """SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name != 'layer_styles'
  AND name NOT GLOB 'gpkg_*' AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'sqlite_*'"""
# A table's name cannot be a bound parameter, so it goes through ``_quoted``.
_SELECT_ALL, _INSERT_ROW = "SELECT * FROM {table}", "INSERT INTO {table} VALUES (NULL{marks})"
_GEOMETRY_QUERY = """SELECT column_name, organization, organization_coordsys_id, definition
  FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?"""


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _layer_names(path: Path, query: str = _LAYERS_QUERY) -> list[str]:
    try:
        with closing(sqlite3.connect(path)) as database:
            return [name for (name,) in database.execute(query)]
    except sqlite3.Error as error:
        raise InputError(f"{path.name} cannot be read as a GeoPackage: {error}.") from error


def read_geopackage(path: Path, layer: str = "") -> tuple[list[dict[str, Any]], str]:
    """The features of ``layer``, or of the only one, and their CRS."""
    require(path.is_file(), f"{path} does not exist.")
    names = _layer_names(path)
    require(
        layer in names or (not layer and len(names) == 1),
        f"{path.name} holds the layers {', '.join(names)}. Name one, as '{path.name}|layername=NAME'.",
    )
    layer = layer or names[0]
    with closing(sqlite3.connect(path)) as database:
        column, authority, code, wkt = database.execute(_GEOMETRY_QUERY, [layer]).fetchone() or ("", "", 0, "")
        cursor = database.execute(_SELECT_ALL.format(table=_quoted(layer)))
        rows = [dict(zip([field[0] for field in cursor.description], values)) for values in cursor]
    crs = f"EPSG:{code}" if authority.upper() == "EPSG" else wkt.replace("undefined", "")
    return [{"geometry": _decoded(row.pop(column, None)), "properties": row} for row in rows], crs


def _decoded(blob: bytes | None) -> Mapping[str, Any] | None:
    if not blob or blob[3] & _EMPTY_FLAG:
        return None
    return mapping(wkb.loads(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]))


def write_geopackage(path: Path, final: Path, fields: Sequence[str], kind: str, records: Sequence[Any]) -> None:
    """Write at ``path`` a file that will replace ``final``, with one layer in WGS 84 that is named after it."""
    tables = _layer_names(final, _TABLES_QUERY) if final.exists() else []
    others = [name for name in tables if name.casefold() != final.stem.casefold()]
    require(not others, f"{final.name} holds other layers ({', '.join(others)}). Save to a file of its own.")
    fields = [name for name in fields if name.lower() not in ("fid", "geom")]
    types = [{type(record["properties"][name]) for record in records} - {type(None)} for name in fields]
    columns = [f"geom {kind.upper()}"] if kind else []
    columns += [
        f"{_quoted(n)} {_SQL_TYPES.get(t.pop(), 'REAL') if len(t) == 1 else 'REAL'}" for n, t in zip(fields, types)
    ]
    rows = [
        [record["geometry"] and _HEADER + shape(record["geometry"]).wkb] * bool(kind)
        + [record["properties"][name] for name in fields]
        for record in records
    ]
    table = _quoted(final.stem)
    contents = [final.stem, "features" if kind else "attributes", f"QTectonics {__version__}", 4326 if kind else 0]
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_SCHEMA)
            database.execute(f"CREATE TABLE {table} (fid INTEGER PRIMARY KEY NOT NULL, {', '.join(columns)})")
            database.executemany(_INSERT_ROW.format(table=table, marks=", ?" * len(columns)), rows)
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, description, srs_id) VALUES (?, ?, ?, ?)", contents
            )
            if kind:
                database.execute(
                    "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, 4326, 0, 0)", [final.stem, kind.upper()]
                )
    except sqlite3.Error as error:
        raise cannot_write(final, error) from error
