"""The formats that `export` writes. A new one is a module in this package and a line in `FORMATS`.

The module has a function from a `Request` to the file's text and notes on its use. It is loaded
only when it is needed, since `aggdis --help` reads this list and must import no numerical library.
"""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from aggdis.formats.tables.reader import TableSource
    from aggdis.model.model import Model


class Request(NamedTuple):
    """The arguments of `export`. `place` names the model in messages, and `file` has no folder."""

    model: "Model"
    place: str
    file: str
    plan: "TableSource | None"
    aggregate: bool
    solver: str


class Format(NamedTuple):
    """A `writer` as "module:function", and a `summary` for the help.

    `export` refuses a plan, or an aggregate, unless the format can hold one.
    """

    writer: str
    summary: str
    plan: bool = False
    aggregate: bool = False


_NETWORK = "the Bayesian network, unrolled over the horizon"
_POMDP = "the merged or the aggregate POMDP, for another solver"
_POLICY = "its exact policy for period 1, as pomdp-solve writes it"

FORMATS = {
    ".bif": Format("network_files:bif_file", _NETWORK, plan=True),
    ".xdsl": Format("network_files:xdsl_file", _NETWORK, plan=True),
    ".pomdp": Format("flat_files:pomdp_file", _POMDP, aggregate=True),
    ".alpha": Format("flat_files:alpha_file", _POLICY, aggregate=True),
    ".xml": Format("open_psa:open_psa_file", "the gates and life laws, as an Open-PSA fault tree"),
}
