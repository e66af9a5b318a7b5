"""What `aggdis solve --out` writes: our own policy file, or vectors for other tools."""

from aggdis.planning.file_solution import FileSolution
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.disaggregated import DisaggregatedPolicy
from aggdis.planning.solution import Solution
from aggdis.support.errors import InputError
from aggdis.support.files import write_atomically
from aggdis_solvers.formats.writing import alpha_text


def write_policy(solution: Solution | FileSolution, path: str) -> None:
    if isinstance(solution, FileSolution):
        write_atomically(path, alpha_text(solution.policy.stages[0]).encode())
    elif not path.lower().endswith(".alpha"):
        solution.policy.save(path)
    elif isinstance(solution.policy, BeliefPolicy | DisaggregatedPolicy):
        write_atomically(path, alpha_text(solution.policy.plan.stages[0]).encode())
    else:
        raise InputError(f"{path}: this policy has no vectors; save it as .json")
