"""Writes the ready-made models in algorithms/models. Run scripts/generate, under the oldest supported QGIS."""

from pathlib import Path
from typing import NamedTuple

from headless import ROOT, start_qgis
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF


class Input(NamedTuple):
    """An input of the model, with the definition of the step's own parameter."""

    name: str
    label: str = ""
    default: object = None


class From(NamedTuple):
    step: str
    output: str


class Step(NamedTuple):
    name: str
    algorithm: str
    parameters: dict
    outputs: dict  # the step's output: the name that it has in the model


MODELS = {
    "Frames to hazard": (
        "Ties a folder of InSAR frames to a file of GNSS velocities, and computes velocity, strain rate, moment rate "
        "and earthquake rates. Each step's own algorithm has more options.",
        [
            Step("gnss", "importgnss", {"INPUT": Input("GNSS", "GNSS velocity file")}, {"OUTPUT": "GNSS velocities"}),
            Step("frames", "importframes", {"INPUT": Input("FRAMES"), "LOAD": False}, {}),
            Step(
                "stitch",
                "stitchframes",
                {"FRAMES": From("frames", "FRAMES"), "GNSS": From("gnss", "OUTPUT"), "LOAD": False},
                {"OUTPUT": "Tracks", "RESIDUALS": "Station residuals", "REPORT": "Stitching report"},
            ),
            Step(
                "velocity",
                "decompose",
                {"TRACKS": From("stitch", "TRACKS"), "GNSS": From("gnss", "OUTPUT")},
                {"OUTPUT": "Velocity field", "REPORT": "Velocity report"},
            ),
            Step(
                "strain",
                "strainrate",
                {"VELOCITY": From("velocity", "OUTPUT"), "SMOOTHING": Input("SMOOTHING")},
                {"OUTPUT": "Strain rate", "AXES": "Principal strain axes", "REPORT": "Strain report"},
            ),
            Step(
                "moment",
                "momentrate",
                {"STRAIN": From("strain", "OUTPUT"), **{name: Input(name) for name in ("SHEAR_MODULUS", "THICKNESS")}},
                {"OUTPUT": "Moment rate", "REPORT": "Moment report", "MOMENT_RATE": "MOMENT_RATE"},
            ),
            Step(
                "rates",
                "earthquakerates",
                {
                    "MOMENT_RATE": From("moment", "MOMENT_RATE"),
                    **{name: Input(name) for name in ("MAX_MAGNITUDE", "B_VALUE", "SEISMIC_FRACTION")},
                },
                {"OUTPUT": "Earthquake rates", "REPORT": "Rates report", "MAX_RECURRENCE": "MAX_RECURRENCE"},
            ),
        ],
    ),
}


def add_input(model, wanted, definition, row):
    if model.parameterDefinition(wanted.name) is None:
        definition = definition.clone()
        definition.setName(wanted.name)
        definition.setDescription(wanted.label or definition.description())
        if wanted.default is not None:
            definition.setDefaultValue(wanted.default)
        component = QgsProcessingModelParameter(wanted.name)
        component.setPosition(QPointF(130, 60 + 60 * len(model.parameterComponents()) + 40 * row))
        model.addModelParameter(definition, component)
        model.setParameterOrder(
            [
                *(known.parameterName() for known in model.orderedParameters() if known.parameterName() != wanted.name),
                wanted.name,
            ]
        )
    return QgsProcessingModelChildParameterSource.fromModelParameter(wanted.name)


def add_step(model, step, row):
    child = QgsProcessingModelChildAlgorithm(f"qtectonics:{step.algorithm}")
    algorithm = QgsApplication.processingRegistry().algorithmById(child.algorithmId())
    child.setChildId(step.name)
    child.setDescription(algorithm.displayName())
    child.setPosition(QPointF(480, 60 + 130 * row))
    required = [
        d for d in algorithm.parameterDefinitions() if not (d.isDestination() or d.flags() & d.Flag.FlagOptional)
    ]
    for name, value in {
        **step.parameters,
        **{d.name(): step.parameters.get(d.name(), d.defaultValue()) for d in required},
    }.items():
        sources = []
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Input):
                sources.append(add_input(model, item, algorithm.parameterDefinition(name), row))
            elif isinstance(item, From):
                sources.append(QgsProcessingModelChildParameterSource.fromChildOutput(*item))
            else:
                sources.append(QgsProcessingModelChildParameterSource.fromStaticValue(item))
        child.addParameterSources(name, sources)
    outputs = {}
    for index, (name, label) in enumerate(step.outputs.items()):
        outputs[label] = QgsProcessingModelOutput(label, label)
        outputs[label].setChildId(step.name)
        outputs[label].setChildOutputName(name)
        outputs[label].setPosition(QPointF(820, 40 + 130 * row + 40 * index))
    child.setModelOutputs(outputs)
    model.addChildAlgorithm(child)


def main():
    folder = Path(ROOT, "algorithms", "models")
    folder.mkdir(exist_ok=True)
    for name, (description, steps) in MODELS.items():
        model = QgsProcessingModelAlgorithm(name, "Ready-made models", "Ready-made models")
        model.setHelpContent({"ALG_DESC": description, "ALG_CREATOR": "QTectonics contributors"})
        for row, step in enumerate(steps):
            add_step(model, step, row)
        model.updateDestinationParameters()
        valid, problems = model.validate()
        if not valid or not model.toFile(str(folder / f"{name.lower().replace(' ', '_')}.model3")):
            raise SystemExit(f"{name}: {problems}")


if __name__ == "__main__":
    start_qgis()
    main()
