"""The kinds of policy that a file can hold, and reading one."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.policy_file import newest_format, read_keys
from aggdis.support.documents import check_format
from aggdis.support.errors import InputError, check_choice, located
from aggdis.support.files import PathLike

# The stored name of each, and its class in this package, which loads only when it is needed.
KINDS = {
    "disaggregated": "disaggregated:DisaggregatedPolicy",
    "belief": "belief:BeliefPolicy",
    "by-part": "by_part:ByPart",
    "do-nothing": "rules:DoNothing",
    "periodic": "rules:Periodic",
    "on-alarm": "rules:OnAlarm",
    "threshold": "rules:Threshold",
    "run-to-failure": "age_rules:RunToFailure",
    "age-replacement": "age_rules:AgeReplacement",
    "refined": "refined:Refined",
    "priced": "priced:Priced",
    "simple": "simple:SimpleRule",
}


def load_policy(path: PathLike) -> Policy[Any]:
    """Read a policy that was saved by this release or any earlier one.

    Args:
        path: a file that `policy.save` or `aggdis solve --out` wrote. It holds its own model.

    Returns:
        The policy, which acts as it did when it was saved.

    Raises:
        InputError: if the file is missing, damaged, or from a later release.

    Example:
        >>> aggdis.solve("d01", "periodic", horizon=20).policy.save("policy.json")
        >>> aggdis.load_policy("policy.json")
        <policy for 'd01', with the horizon 20>
    """
    with located(str(path)):
        keys = read_keys(Path(path))
        kind = keys.get("kind")
        if not isinstance(kind, str):
            raise InputError("kind is missing or damaged")
        check_choice("kind", kind, list(KINDS))
        check_format(keys["format"], newest_format(kind))
        return resolve_name(f"{__package__}.{KINDS[kind]}").from_stored(keys)
