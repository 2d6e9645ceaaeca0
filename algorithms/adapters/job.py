"""One run of an algorithm: its inputs, and outputs that appear only if all of it succeeds."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ... import __version__
from ...core.base.errors import require
from ...core.base.progress import Progress
from ...core.geo.raster import Raster
from ...core.io.rasters import write_raster
from ...core.io.staging import Staging, cannot_write
from . import finishing
from .features import Shapes
from .fields import from_qgis
from .inputs import Inputs
from .sinks import Columns, Rows
from .styles import Style

_NOT_A_FILE = re.compile(r"\w{3,}:|TEMPORARY_OUTPUT$")  # memory:, ogr:dbname=..., postgres://...


class Job(Inputs):
    """The ``write_`` methods do nothing for an optional output that is not wanted."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.results: dict[str, Any] = {}
        self._staging = Staging()
        self._destinations: set[Path] = set()
        self._unstaged: list[Callable[[], None]] = []  # writes to memory layers and databases, which go last
        self._styles: dict[str, str] = {}
        for definition in self.algorithm.destinationParameterDefinitions():
            if definition.name() not in self.parameters and definition.createByDefault():
                self.parameters[definition.name()] = QgsProcessing.TEMPORARY_OUTPUT

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Move the outputs into place if the block ends normally; otherwise leave nothing."""
        with self._staging:
            yield
            self.progress.check()
            for write in self._unstaged:
                write()
        for destination, style in self._styles.items():
            finishing.style_on_load(self.context, destination, style)
        self.progress.on_fraction(1.0)

    def wants(self, name: str) -> bool:
        """Whether an output is to be made."""
        return bool(self.target(name))

    def target(self, name: str) -> str:
        """An output's destination as it was given; "" if it is not wanted."""
        value = from_qgis(self.parameters.get(name))
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            value = value.valueAsString(self.context.expressionContext())[0]
        return str(value or "")

    def result(self, **values: Any) -> None:
        """Set number outputs, and log them. One that is not available is NaN."""
        for name, value in values.items():
            value = from_qgis(value)
            self.results[name] = math.nan if value is None else value
            shown = f"{value:.4g}" if isinstance(value, float) else "not available" if value is None else value
            self._feedback.pushInfo(f"{self.algorithm.outputDefinition(name).description()}: {shown}")

    def stage(self, destination: str | Path) -> Path:
        """Where to write a file so that it appears at ``destination`` with the other outputs."""
        path = Path(destination).resolve()
        require(path not in self.input_files, f"{destination} is an input of this run. Choose another output name.")
        require(path not in self._destinations, f"{destination} is named for two outputs. Give each its own name.")
        self._destinations.add(path)
        return self._staging.path(destination)

    def file(self, name: str) -> Path:
        """Where to write the file output ``name``."""
        self.results[name] = self._as("FileOutput", name)
        return self.stage(self.results[name])

    def folder(self, name: str) -> Path:
        """The folder output ``name``. Write into it through ``stage``."""
        if name not in self.results:
            self.results[name] = self._as("FileOutput", name)
        return Path(self.results[name])

    def write_text(self, name: str, text: str) -> None:
        if self.wants(name):
            try:
                self.file(name).write_text(text, encoding="utf-8")
            except OSError as error:
                raise cannot_write(self.results[name], error.strerror) from error

    def write_report(self, fill: Callable[..., None], *arguments: Any) -> None:
        """Write REPORT, which ``fill(report, *arguments)`` fills. The log and the parameters are added to it."""
        if self.wants("REPORT"):
            from .report import Report

            report = Report(self.algorithm.title)
            fill(report, *arguments)
            self.write_text("REPORT", report.html(self.warnings, self.notes, self._labelled_settings()))

    def _labelled_settings(self) -> dict[str, Any]:
        return {self.algorithm.parameterDefinition(k).description(): v for k, v in self.settings().items()}

    def _provenance(self) -> dict[str, str]:
        return {
            "qtectonics_version": __version__,
            "qtectonics_algorithm": f"qtectonics:{self.algorithm.key}",
            "qtectonics_parameters": json.dumps(self.settings(), ensure_ascii=False, default=str),
        }

    def write_raster(
        self,
        name: str,
        raster: Raster,
        style: Style,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> Raster:
        """Write a raster output, and return it as a file that is cheap to read for the rest of the run."""
        if not self.wants(name):
            return raster
        self.results[name] = destination = self._as("OutputLayer", name)
        return self._write_raster(destination, raster, style, progress or self.progress, executor)

    def write_rasters(
        self, folder: str, output: str, rasters: Sequence[Raster], style: Style, progress: Progress | None = None
    ) -> list[Raster]:
        """Write each raster under its own name into a folder output, and list them in the layers output."""
        written, self.results[output] = [], []
        for raster, part in (progress or self.progress).parts(rasters):
            destination = str(self.folder(folder) / (re.sub(r"[^\w.+-]+", "_", raster.name) + ".tif"))
            written.append(self._write_raster(destination, raster, style, part))
            self.results[output].append(destination)
            if self.boolean("LOAD"):
                details = QgsProcessingContext.LayerDetails(raster.name, self.context.project(), output)
                self._unstaged.append(partial(self.context.addLayerToLoadOnCompletion, destination, details))
        return written

    def _write_raster(
        self, destination: str, raster: Raster, style: Style, progress: Progress, executor: Executor | None = None
    ) -> Raster:
        require(destination.lower().endswith((".tif", ".tiff")), f"{destination}: rasters are saved as GeoTIFF (.tif).")
        raster.metadata.update(self._provenance())
        written = write_raster(self.stage(destination), raster, progress, executor)
        written.name = raster.name
        self._styles[destination] = finishing.finish_raster(written.path, style)
        return written

    def write_features(
        self, name: str, columns: Columns, shapes: Shapes | None = None, style: Style | None = None
    ) -> None:
        """Write a layer, or without ``shapes`` a table. NaN and None become NULL."""
        if not self.wants(name):
            return
        rows = Rows(columns, shapes)
        if _NOT_A_FILE.match(self.target(name)):
            self._unstaged.append(partial(self._write_unstaged, name, rows, style))
            return
        self.results[name] = destination = self._as("OutputLayer", name)
        staged = str(self.stage(destination))
        try:
            sink, _ = QgsProcessingUtils.createFeatureSink(staged, self.context, *rows.schema())
        except QgsProcessingException as error:
            raise cannot_write(destination, error) from error
        try:
            rows.write(sink, destination, self.progress)
        finally:
            del sink  # closes the file
        self._styles[destination] = finishing.finish_vector_file(staged, rows.count, style, self._provenance())

    def _write_unstaged(self, name: str, rows: Rows, style: Style | None) -> None:
        sink, destination = self._as("Sink", name, *rows.schema())
        rows.write(sink, destination, self.progress)
        del sink
        self.results[name] = destination
        layer = QgsProcessingUtils.mapLayerFromString(destination, self.context)
        if layer is not None:
            self._styles[destination] = finishing.finish_vector(layer, style, self._provenance())
