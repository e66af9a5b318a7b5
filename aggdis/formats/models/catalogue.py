"""Find a model by its path, or among the bundled data sets by its name."""

import os
from pathlib import Path
from typing import NamedTuple

from aggdis.formats.fault_trees.mission import period_for, with_period
from aggdis.formats.registry import read_model
from aggdis.model.model import Model, period_length
from aggdis.model.site import typical_asset
from aggdis.model.time_keys import has_unit
from aggdis.support.durations import Duration, parse_duration
from aggdis.support.errors import InputError, check_whole_number, located, shown, unknown
from aggdis.support.files import PathLike, bundled_folder

ModelSource = Model | PathLike

DATA_FOLDER = bundled_folder("datasets")
FLEET_FOLDER = DATA_FOLDER / "fleets"


def load(source: PathLike) -> Model:
    """Read and check a model.

    Args:
        source: the path of a model file, or if there is no such file, a bundled data set's name.

    Returns:
        The model. Unless the file gives a `name`, it is named after the file.

    Raises:
        InputError: if there is no such file or data set, or the model is not valid. The message
            names the file, the entry and the key.

    Example:
        >>> model = aggdis.load("d01")
        >>> model.name, len(model.components)
        ('d01', 4)
    """
    path = find(source)
    with located(os.fspath(source)):
        return read_model(path)


def find(source: PathLike) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a path or the name of a data set, not {shown(source)}")
    text = os.fspath(source)
    bundled = _bundled_files() | _bundled_files(FLEET_FOLDER)
    path = Path(text)
    # Unlike pathlib's, these checks do not raise for a name that no file could have.
    if not os.path.isfile(text) and text in bundled:  # noqa: PTH113
        path = bundled[text]
    elif not os.path.exists(text) and not path.suffix and len(path.parts) <= 1:  # noqa: PTH110
        raise unknown("model file or data set", text, bundled)
    return path


def datasets() -> tuple[Model, ...]:
    """Read the models that come with the package. Any command takes one's name in place of a file.

    Returns:
        The models, in order of name. Each `description` says where its values come from.

    Raises:
        InputError: only if the installed files are damaged.

    Example:
        >>> "d01" in [model.name for model in aggdis.datasets()]
        True
    """
    return tuple(read_model(path) for path in _bundled_files().values())


class Opened(NamedTuple):
    """A model as a command uses it.

    Attributes:
        place: what an error should call it.
        tree_period: for a fault tree with life laws, the period that it has unless a mission time
            or the user asks for another.
    """

    model: Model
    place: str
    tree_period: Duration | None


def open_model(
    source: ModelSource,
    horizon: int | str | None = None,
    period: str | None = None,
    *,
    as_site: bool = False,
) -> Opened:
    """Load the model if need be, and give it the `horizon` and the `period` that were asked for.

    A fault tree takes any period, and by default one that keeps the horizon exactly. Any other
    model takes one only if it has none, and raises InputError if its own differs. A site's model
    becomes that of its typical asset, unless the caller has records and takes it `as_site`.
    """
    if isinstance(source, Model):
        model, place, is_tree = source, f"model {source.name!r}", False
    else:
        model, place = load(source), os.fspath(source)
        is_tree = Path(source).suffix.lower() == ".xml"
    if not as_site:
        with located(place):
            model = typical_asset(model)
    own = period_length(model)
    tree_period = own if is_tree else None
    length = None
    if period is not None:
        with located("period"):
            length = parse_duration(period)
    elif tree_period and has_unit(horizon):
        with located("horizon"):
            length = period_for(parse_duration(horizon), tree_period)
    if length and not own:
        model = model.replace(period=str(length))
    elif length and own and length.seconds != own.seconds:
        if not is_tree:
            raise InputError(f"{place}: its values are for a period of {own}, not of {length}")
        model = with_period(model, length)
    return Opened(with_horizon(model, horizon), place, tree_period)


def resolve(
    source: ModelSource, horizon: int | str | None = None, period: str | None = None
) -> tuple[Model, str]:
    """The model as `open_model` gives it, and what an error should call it."""
    opened = open_model(source, horizon, period)
    return opened.model, opened.place


def resolve_site(source: ModelSource, period: str | None = None) -> tuple[Model, str]:
    """As `resolve`, but a site's model stays whole, for a command that honours its keys."""
    opened = open_model(source, period=period, as_site=True)
    return opened.model, opened.place


def with_horizon(model: Model, horizon: int | str | None) -> Model:
    """The model with a horizon that the user gave, or as it is for None."""
    if horizon is None:
        return model
    if not isinstance(horizon, str):
        check_whole_number("horizon", horizon, 1)
    return model.replace(horizon=horizon)


def is_bundled(model: Model) -> bool:
    """Whether this is a bundled data set with nothing changed."""
    path = _bundled_files().get(model.name)
    return path is not None and read_model(path) == model


def _bundled_files(folder: Path = DATA_FOLDER) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
