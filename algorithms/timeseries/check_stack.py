"""The quick, low-resolution check of a stack."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import options

if TYPE_CHECKING:
    from ...core.timeseries.preparation import Prepared
    from ..adapters.job import Job


def check_outputs(by_default: bool) -> list[Any]:
    return [
        p.features_output("PAIRS", "Quality of each pair", "table", optional=True, by_default=by_default),
        p.features_output("DATES", "Quality of each date", "table", optional=True, by_default=by_default),
        p.report(),
        p.number_output("PAIR_COUNT", "Pairs used"),
        p.number_output("DATE_COUNT", "Dates"),
        p.number_output("GAP_COUNT", "Gaps in the network"),
        p.number_output("MISCLOSURE", "RMS misclosure (radians)"),
    ]


def write_check(job: Job, prepared: Prepared) -> None:
    network = prepared.stack.network
    job.write_features("PAIRS", prepared.pair_table())
    job.write_features("DATES", prepared.date_table())
    job.result(PAIR_COUNT=len(network), DATE_COUNT=len(network.dates), GAP_COUNT=network.gap_count)
    job.result(MISCLOSURE=prepared.rms_misclosure)


class CheckStack(Algorithm):
    """Checks a folder of unwrapped interferograms for gaps, unwrapping errors and poor pairs, at low resolution.

    It reads, corrects and cleans the stack exactly as "Time series from interferograms" does, but stops before the
    long inversion. Use it to choose the corrections and the pairs or dates to exclude.

    The tables give, for each pair and date:
    - misclosure: the RMS difference (radians) from what the rest of the network implies
    - open_loops: the share of its triangles of pairs, over all pixels, that miss closing by more than π
    - jumps (pairs only): the share of its pixels that are off by more than π, which are unwrapping errors
    - with GACOS (pairs only): the correlation and gradient of the delay against the interferogram, ideally both 1

    The report plots the network with its gaps, and maps the worst pairs. The method is that of Ou (2020, section 3.4).
    """

    key = "checkstack"
    title = "Check a stack of interferograms"
    keywords = "insar loop closure network unwrapping errors gacos"

    def declare(self) -> list[Any]:
        return [*options.stack_parameters(), *options.geometry_parameters(), *check_outputs(by_default=True)]

    def execute(self, job: Job) -> None:
        from ...core.timeseries.preparation import prepare
        from .reports.network import describe_stack

        stack = options.read_input_stack(job)
        prepared = prepare(stack, options.read_preparation(job, stack), progress=job.progress.part(0.03, 0.95))
        write_check(job, prepared)
        job.write_report(describe_stack, prepared)
