"""What is slow to build from a model, and is needed by every simulation of it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from aggdis.dbn.network import Network
from aggdis.model.model import Model

_Key = TypeVar("_Key")
_Built = TypeVar("_Built")


def for_the_last(build: Callable[[_Key], _Built]) -> Callable[[_Key], _Built]:
    """Keeps the result for the last object that it was given. A model cannot be hashed."""
    kept: list[tuple[_Key, _Built]] = []

    @wraps(build)
    def remembered(key: _Key) -> _Built:
        for last, built in kept[:1]:
            if last is key:
                return built
        built = build(key)
        kept[:] = [(key, built)]
        return built

    return remembered


@for_the_last
def network_of(model: Model) -> Network:
    """The model's network, which is built again only when another model is asked for."""
    return Network(model)
