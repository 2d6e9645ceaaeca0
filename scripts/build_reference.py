"""Writes docs/algorithms.md from the provider. Run it through scripts/generate."""

import re
from itertools import groupby

from headless import ROOT, start_qgis
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from qtectonics.algorithms.provider import GROUPS

KINDS = {
    "source": "vector layer",
    "raster": "raster layer",
    "multilayer": "several layers",
    "string": "text",
    "boolean": "yes or no",
    "crs": "CRS",
    "sink": "vector layer",
    "rasterDestination": "raster",
    "fileDestination": "file",
    "folderDestination": "folder",
    "outputNumber": "number",
    "outputString": "text",
    "outputMultilayer": "layers",
}
INTRODUCTION = """# Algorithm reference

Generated from the plugin by `scripts/generate`. An algorithm's full id is `qtectonics:` and the name in its heading.
A choice is given by its number. Optional parameters are in brackets, and † marks those under Advanced.
"""


def describe(parameter):
    if parameter.type() == "enum":
        kind = "; ".join(f"{index} {option}" for index, option in enumerate(parameter.options()))
    else:
        is_folder = parameter.type() == "file" and parameter.behavior() == parameter.Behavior.Folder
        kind = "folder" if is_folder else KINDS.get(parameter.type(), parameter.type())
    default = None if parameter.isDestination() else parameter.defaultValue()
    if isinstance(default, float):
        default = f"{default:g}"
    elif isinstance(default, bool):
        default = "yes" if default else "no"
    name = f"[`{parameter.name()}`]" if parameter.flags() & parameter.Flag.FlagOptional else f"`{parameter.name()}`"
    name += " †" if parameter.flags() & parameter.Flag.FlagAdvanced else ""
    meaning = ". ".join(filter(None, [parameter.description(), parameter.help()]))
    shown = "" if default is None or default == [] or str(default) == "NULL" else " / ".join(str(default).splitlines())
    return row(name, ("**Output.** " if parameter.isDestination() else "") + meaning, kind, shown)


def row(*cells):
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def heading(algorithm):
    is_model = isinstance(algorithm, QgsProcessingModelAlgorithm)
    return algorithm.name() if is_model else f"{algorithm.name()}: {algorithm.displayName()}"


def section(algorithm):
    is_model = isinstance(algorithm, QgsProcessingModelAlgorithm)
    lines = [
        f"### {heading(algorithm)}",
        "",
        algorithm.helpContent()["ALG_DESC"] if is_model else algorithm.help_text(),
    ]
    lines += ["", row("Name", "Meaning", "Type", "Default"), row(*["---"] * 4)]
    lines += map(describe, algorithm.parameterDefinitions())
    for output in algorithm.outputDefinitions():
        if algorithm.parameterDefinition(output.name()) is None:
            lines.append(row(f"`{output.name()}`", f"**Output.** {output.description()}", KINDS[output.type()], ""))
    return "\n".join(lines) + "\n"


def reference():
    order = [*GROUPS, "Ready-made models"]
    algorithms = QgsApplication.processingRegistry().providerById("qtectonics").algorithms()
    algorithms.sort(key=lambda algorithm: (order.index(algorithm.groupId()), algorithm.name()))
    index, body = [], []
    for group, members in groupby(algorithms, lambda algorithm: algorithm.group()):
        members = list(members)
        anchors = [re.sub(r"[^\w\- ]", "", heading(member).lower()).replace(" ", "-") for member in members]
        index.append(f"- **{group}:** " + ", ".join(f"[{m.name()}](#{a})" for m, a in zip(members, anchors)))
        body += [f"## {group}\n", *map(section, members)]
    return "\n".join([INTRODUCTION, *index, "", *body])


if __name__ == "__main__":
    start_qgis()
    (ROOT / "docs" / "algorithms.md").write_text(reference(), encoding="utf-8")
