"""Folders of geocoded, unwrapped interferograms, as LiCSAR, HyP3, GAMMA, PyRate, ROI_PAC or SNAP leave them.

All of these store radians that are positive away from the satellite when the earlier date comes first.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.constants import SENTINEL1_WAVELENGTH
from ..base.errors import InputError, listing, require
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..data.pairs import Pair, pair_name
from ..data.stacks import Stack
from ..geo import geodesy
from ..geo.grid import Grid, enclosing_grid
from ..geo.raster import Raster
from .decoding import FilePath
from .folders import list_files
from .interferogram import (
    Convention,
    as_interferogram,
    choose_wavelength,
    state_convention,
    tagged_dates,
    tagged_wavelength,
)
from .stack_files import GDAL_SUFFIXES, is_raster, named_dates, role
from .stack_headers import SideFiles, rsc_of

MAX_PAIRS = 50_000
MAX_DATES = 3_000
_SENTINEL1_NAMES = {"LiCSAR": re.compile(r".*\.geo\.unw\.tif"), "HyP3": re.compile(r"S1.*_unw_phase.*\.tif")}


@dataclass(frozen=True)
class Selection:
    """Which files to read: those whose names match ``pattern``, less the ``excluded`` dates and pairs of dates."""

    pattern: str = ""
    excluded: Collection[tuple[date, ...]] = ()

    def excludes(self, dates: Sequence[date]) -> bool:
        return any(set(group) <= set(dates) for group in self.excluded)


class _File(NamedTuple):
    path: Path
    raster: Raster
    dates: list[date]  # as the file has them; [] if it has none

    @property
    def pair(self) -> Pair:
        return min(self.dates), max(self.dates)


def read_stack(
    folder: FilePath,
    convention: Convention | None = None,
    selection: Selection | None = None,
    align: bool = False,
    progress: Progress = SILENT,
) -> Stack:
    """Find the interferograms and their coherence under ``folder``, reading only headers, and check that they agree.

    With ``align``, and always for HyP3, whose products each have their own extent, grids may differ.
    """
    require(Path(folder).is_dir(), f"{folder} is not a folder. Choose the one that holds the interferograms.")
    convention, selection, paths = convention or Convention(), selection or Selection(), list_files(Path(folder))
    side, rasters = SideFiles(paths), [path for path in paths if is_raster(path) and _is_geocoded(path)]
    nodata = 0 if convention.zero_is_nodata else None
    phases = _phase_files(rasters, side, selection, nodata, progress.part(0, 0.5))
    require(phases, f"{folder} holds no geocoded, unwrapped interferograms to use (such as 20200101_20200113.unw.tif).")
    _check_pairs(phases, convention.allow_reversed)
    phases.sort(key=lambda file: file.pair)
    coherence = _coherence_files(rasters, side, phases, progress.part(0.5, 1))
    grid = _common_grid(phases, list(coherence.values()), align or _processor(phases) == "HyP3", progress)
    wavelength = _wavelength(convention, phases, side, progress)
    paired = {pair: file.raster for pair, file in coherence.items()}
    interferograms = tuple(
        as_interferogram(file.raster, file.dates, convention, wavelength, _phase_band(file), paired.get(file.pair))
        for file in phases
    )
    stack = Stack(interferograms, grid, wavelength)
    _describe(stack, convention, progress)
    return stack


def _is_geocoded(path: Path) -> bool:
    """ROI_PAC keeps its files in radar coordinates beside the geocoded ones."""
    keywords = {} if path.suffix.lower() in GDAL_SUFFIXES else rsc_of(path)
    return not keywords or "X_FIRST" in keywords


def _open(side: SideFiles, nodata: float | None, path: Path) -> _File:
    raster = side.open(path, nodata)
    named, tagged = named_dates(path), tagged_dates(raster)
    if named and tagged and named != tagged:
        raise InputError(
            f"{path} is named for {named[0]} to {named[1]}, but tagged {tagged[0]} to {tagged[1]}: the dates differ or "
            "are reversed. Correct the name or the tags."
        )
    return _File(path, raster, named or tagged)


def _phase_files(
    rasters: Sequence[Path], side: SideFiles, selection: Selection, nodata: float | None, progress: Progress
) -> list[_File]:
    """The files that match the pattern or are marked as unwrapped; failing those, any that have two dates."""
    if selection.pattern:
        marked = [path for path in rasters if fnmatch(path.name, selection.pattern) and role(path) != "coherence"]
    else:
        marked = [path for path in rasters if role(path) == "phase"]
    paths = marked if marked or selection.pattern else [path for path in rasters if not role(path)]
    require(len(paths) <= MAX_PAIRS, f"There are {len(paths):,} interferograms; the limit is {MAX_PAIRS:,} a stack.")
    paths = [path for path in paths if not selection.excludes(named_dates(path))]
    files = list(parallel_map(partial(_open, side, nodata), paths, progress))
    undated = [file.path.name for file in files if not file.dates]
    require(not (marked and undated), f"No two dates (YYYYMMDD) are in the name, folder or tags of {listing(undated)}.")
    return [file for file in files if file.dates and not selection.excludes(file.dates)]


def _check_pairs(files: Sequence[_File], allow_reversed: bool) -> None:
    seen: dict[Pair, Path] = {}
    for file in files:
        require(file.dates[0] != file.dates[1], f"{file.path} has the same date twice. Remove it.")
        require(
            file.pair not in seen,
            f"{file.path} and {seen.get(file.pair)} are duplicates, or one is the other reversed: both are the pair "
            f"{pair_name(file.pair)}. Remove one, or give a file pattern that matches only one kind.",
        )
        seen[file.pair] = file.path
    reversed_names = [file.path.name for file in files if file.dates[0] > file.dates[1]]
    require(
        allow_reversed or not reversed_names,
        f"The dates are reversed, the later first, in {listing(reversed_names)}. If the values run from the later date "
        "to the earlier too, tick 'Accept reversed pairs' and they are negated; otherwise rename the files.",
    )
    count = len({day for pair in seen for day in pair})
    require(count <= MAX_DATES, f"There are {count:,} dates; the limit is {MAX_DATES:,} a stack.")


def _coherence_files(
    rasters: Sequence[Path], side: SideFiles, phases: Sequence[_File], progress: Progress
) -> dict[Pair, _File]:
    """For each pair, the coherence file that is stored and named most like its phase."""
    wanted = {file.pair: file.path for file in phases}
    possible = {*wanted, ()}  # a file without dates in its name may have them in its tags
    paths = [p for p in rasters if role(p) == "coherence" and tuple(sorted(named_dates(p))) in possible]
    files = [f for f in parallel_map(partial(_open, side, None), paths, progress) if f.dates and f.pair in wanted]
    files.sort(key=lambda f: (f.path.suffix != wanted[f.pair].suffix, len(f.path.name)), reverse=True)
    return {file.pair: file for file in files}


def _phase_band(file: _File) -> int:
    bands = [index for index, name in enumerate(file.raster.bands) if "unw" in name.lower()]
    require(
        len(bands) == 1 or len(file.raster.bands) == 1,
        f"{file.path} has {len(file.raster.bands)} bands, and none is described as 'unw'. Export the phase alone.",
    )
    return bands[0] if bands else 0


def _processor(phases: Sequence[_File]) -> str:
    """The name of a service that processes only Sentinel-1, or ""."""
    return next((name for name, form in _SENTINEL1_NAMES.items() if form.fullmatch(phases[0].path.name)), "")


def _common_grid(phases: Sequence[_File], others: Sequence[_File], align: bool, progress: Progress) -> Grid:
    usual = Counter(file.raster.grid for file in phases).most_common(1)[0][0]
    odd = [file for file in (*phases, *others) if not file.raster.grid.matches(usual)]
    for file in odd:
        grid = file.raster.grid
        require(
            align,
            f"{file.path} is on another grid ({_grid_text(grid, usual)}) than the other interferograms "
            f"({_grid_text(usual, grid)}). Remove it, or tick 'Align different grids'.",
        )
        require(usual.window_over(grid).intersection(usual.window), f"{file.path} does not overlap the other files.")
    if odd:
        progress.info(f"{len(odd)} files are on other grids; each pixel takes the value of the nearest.")
    return enclosing_grid(list({file.raster.grid for file in phases})) if odd else usual


def _grid_text(grid: Grid, other: Grid) -> str:
    crs = "" if geodesy.same_crs(grid.crs, other.crs) else ", in a different CRS"
    return f"{grid.width} x {grid.height} pixels of {grid.dx:.6g} from {grid.west:.8g}, {grid.north:.8g}{crs}"


def _wavelength(convention: Convention, phases: Sequence[_File], side: SideFiles, progress: Progress) -> float:
    tagged = {file.path.name: value for file in phases if (value := tagged_wavelength(file.raster))}
    typical = float(np.median(list(tagged.values()))) if tagged else 0.0
    odd = [name for name, value in tagged.items() if abs(value / typical - 1) > 0.02]
    require(not odd, f"The wavelength is {typical:.4f} m in most files, but not in {listing(odd)}. Use one satellite.")
    found = (typical, "the files' tags") if tagged else side.wavelength()
    if not found and _processor(phases):
        found = SENTINEL1_WAVELENGTH, f"Sentinel-1, which {_processor(phases)} processes"
    return choose_wavelength(convention, found, progress)


def _describe(stack: Stack, convention: Convention, progress: Progress) -> None:
    dates, grid = stack.network.dates, stack.grid
    with_coherence = sum(item.coherence is not None for item in stack.interferograms)
    progress.info(
        f"{len(stack.network):,} interferograms ({with_coherence:,} with coherence) of {grid.width} x {grid.height} "
        f"pixels join {len(dates)} dates from {dates[0]} to {dates[-1]}."
    )
    phases, bands = zip(*((item.phase, item.band) for item in stack.interferograms))
    state_convention(phases, convention, progress, bands)
    if not grid.crs:
        progress.warn("The interferograms have no coordinate reference system (CRS), so the results have none either.")
