"""Groups of states or of actions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aggdis.support.errors import InputError, check_whole_number, located, shown, unknown
from aggdis_solvers.arrays import Floats

Groups = Mapping[str, Iterable[int | str]]


@dataclass(frozen=True, eq=False)
class Partition:
    names: tuple[str, ...]
    membership: Floats  # [member, group], with a single 1 in each row


def build_partition(kind: str, groups: Groups, members: Sequence[str]) -> Partition:
    """Check that `groups` hold each member once, by name or by index, and drop empty groups."""
    if not isinstance(groups, Mapping):
        raise InputError(f"the {kind} groups must be a mapping from a name to its {kind}s")
    index_of = {name: index for index, name in enumerate(members)}
    owners: dict[int, str] = {}
    for name, group in groups.items():
        for member in group:
            with located(f"{kind} group {shown(name)}"):
                index = _find(kind, member, index_of, len(members))
                if index in owners:
                    raise InputError(f"{members[index]!r} is already in {shown(owners[index])}")
            owners[index] = name
    for index, member in enumerate(members):
        if index not in owners:
            raise InputError(f"the {kind} {member!r} is in no group")
    columns = {name: column for column, name in enumerate(dict.fromkeys(owners.values()))}
    membership = np.zeros((len(members), len(columns)))
    membership[list(owners), [columns[name] for name in owners.values()]] = 1
    return Partition(tuple(columns), membership)


def _find(kind: str, member: int | str, index_of: Mapping[str, int], count: int) -> int:
    if not isinstance(member, str):
        check_whole_number("an index", member, 0, count - 1)
        return int(member)
    if member not in index_of:
        raise unknown(kind, member, index_of)
    return index_of[member]
