"""What the user says that the values of a work order mean, from all the options that can."""

from dataclasses import dataclass
from typing import Self

from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.ledger import given_meanings
from aggdis.formats.events.status_words import CANCELLED, CLEARED, DONE, OPEN, RAISED
from aggdis.formats.options import listed_values
from aggdis.support.errors import check_choice, located, shown

CORRECTIVE = "corrective"
PREVENTIVE = "preventive"
ROUTINE = "routine"  # Such an order renews a part only if its text says so.
OTHER = "other"  # Such an order is left out.

IN_SERVICE = "in service"  # Of an asset in a register.
GONE = "gone"

RENEWAL = "renewal"
REPAIR = "repair"
INSPECTION = "inspection"
CARE = "care"

MEANINGS = {
    "status": (DONE, OPEN, CANCELLED, OTHER, RAISED, CLEARED, IN_SERVICE, GONE),
    "kind": (CORRECTIVE, PREVENTIVE, ROUTINE, OTHER),
    "text": (RENEWAL, REPAIR, INSPECTION, CARE),
}
"""For each role, what a value can mean. In the role "part", a text means the name of a part."""


@dataclass(frozen=True)
class Told:
    """`by_role` has the option `meanings`, with each value as its `label_key`.

    For a draft of a records file, `is_draft`, nothing is refused that the user can say there.
    """

    done: list[str]
    corrective: list[str]
    preventive: list[str]
    by_role: dict[str, dict[object, str]]
    is_draft: bool = False

    @classmethod
    def of(cls, options: RecordOptions, *, is_draft: bool = False) -> Self:
        """Raises InputError for a role or a meaning that there is not."""
        meanings = options.get("meanings") or {}
        roles = (*MEANINGS, "part")
        for role, of_role in meanings.items():
            with located("meanings"):
                check_choice("role", role, roles)
            for value, meaning in of_role.items():
                if role in MEANINGS:
                    with located(f"the meaning of the {role} {shown(value)}"):
                        check_choice("meaning", meaning, MEANINGS[role])
        return cls(
            done=listed_values(options.get("done")),
            corrective=listed_values(options.get("corrective")),
            preventive=listed_values(options.get("preventive")),
            by_role={role: given_meanings(meanings, role) for role in roles},
            is_draft=is_draft,
        )
