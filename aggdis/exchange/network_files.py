"""The unrolled Bayesian network, as a BIF file or as GeNIe's XDSL."""

from collections.abc import Callable

from aggdis.exchange.registry import Request
from aggdis.exchange.unrolling import unrolled_model
from aggdis.formats.networks.variables import Variable, bif_text, xdsl_text
from aggdis.support.notes import note


def bif_file(request: Request) -> tuple[str, list[str]]:
    return _network_file(request, bif_text)


def xdsl_file(request: Request) -> tuple[str, list[str]]:
    return _network_file(request, xdsl_text)


def _network_file(
    request: Request, text: Callable[[str, list[Variable]], str]
) -> tuple[str, list[str]]:
    variables = unrolled_model(request.model, request.place, request.plan)
    return text(request.model.name, variables), [note("exchange.variables", count=len(variables))]
