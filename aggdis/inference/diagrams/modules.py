"""Cut a formula into modules: parts that share no source with the rest.

A module has a diagram of its own, and is one variable in the diagram above it. A node is a module
if a walk from the top, depth first, meets all that lies below it only between entering and leaving
it. See Dutuit and Rauzy, "A Linear-Time Algorithm to Find Modules of Fault Trees".

More modules come to light when nested gates of one kind are merged, and when inputs that always
occur together are bundled. That is repeated until it changes nothing, or four times.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

from aggdis.inference.diagrams.logic import Logic, Test, Vote

_ROUNDS = 4
_BUNDLE = 64  # Inputs. A wider gate becomes a tree of modules, so that no diagram is deep.


def modular(logic: Logic, top: int) -> tuple[Logic, int, set[int]]:
    """The same function with as many modules as were found, its top, and the modules' nodes."""
    logic, top = _merged(logic, top, set())
    modules = _modules(logic, top)
    for _ in range(_ROUNDS):
        logic, top = _merged(logic, top, modules)
        if not (bundles := _bundles(logic, top, modules := _modules(logic, top))):
            break
        logic, top = _bundled(logic, top, bundles)
        modules = _modules(logic, top)
    return logic, top, {node for node in modules if logic.inputs(node)}


def _modules(logic: Logic, top: int) -> set[int]:
    """With the tests that are the only ones of their source."""

    def below(node: int) -> list[int]:  # A source is a node with a negative number.
        if node < 0:
            return []
        entry = logic.nodes[node]
        return [~entry.source] if isinstance(entry, Test) else [i >> 1 for i in entry.inputs]

    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    stack, clock = [(top >> 1, False)], 0
    while stack:
        node, leaving = stack.pop()
        last[node] = clock = clock + 1
        if leaving:
            left[node] = clock
        elif node not in first:
            first[node] = clock
            stack += [(node, True), *((other, False) for other in below(node))]
    modules = set()
    for node in left:  # Each after all that is below it, whose times then cover their own inputs'.
        if inputs := below(node):
            earliest, latest = min(map(first.__getitem__, inputs)), max(last[i] for i in inputs)
            if first[node] < earliest and latest < left[node]:
                modules.add(node)
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return modules


def _merged(logic: Logic, top: int, kept: set[int]) -> tuple[Logic, int]:
    """With each "any" that feeds just one other "any" taken into it, unless it is `kept`."""
    nodes = logic.under(top)
    uses = Counter(literal >> 1 for node in nodes for literal in logic.inputs(node))
    anys = {n for n in nodes if isinstance(entry := logic.nodes[n], Vote) and entry.least == 1}
    inner = {
        literal
        for node in anys
        for literal in logic.inputs(node)
        if not literal & 1 and literal >> 1 in anys and uses[literal >> 1] == 1
    } - {2 * node for node in kept}
    new, renamed = Logic(), {}
    for node in nodes:
        if isinstance(entry := logic.nodes[node], Test):
            renamed[node] = new.test(*entry)
        elif 2 * node not in inner:
            inputs, waiting = [], list(entry.inputs[::-1])
            while waiting:
                if (literal := waiting.pop()) in inner:
                    waiting += logic.inputs(literal >> 1)[::-1]
                else:
                    inputs.append(renamed[literal >> 1] ^ literal & 1)
            renamed[node] = new.at_least(entry.least, inputs)
    return new, renamed[top >> 1] ^ top & 1


def _bundles(logic: Logic, top: int, modules: set[int]) -> dict[int, tuple[int, ...]]:
    """For a module's literal, those with which it feeds the same "any" gates and nothing else."""
    users: dict[int, list[int]] = defaultdict(list)
    voting: set[int] = set()
    for node in logic.under(top):
        if isinstance(entry := logic.nodes[node], Vote):
            for literal in entry.inputs:
                users[literal].append(node)
            voting.update(entry.inputs if entry.least > 1 else ())
    alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, nodes in users.items():
        if literal >> 1 in modules and literal ^ 1 not in users and literal not in voting:
            alike[tuple(nodes)].append(literal)
    bundles: dict[int, tuple[int, ...]] = {}
    for gates, literals in alike.items():
        for start in range(0, len(literals), _BUNDLE):
            bundle = tuple(literals[start : start + _BUNDLE])
            if len(bundle) > 1 and any(len(logic.inputs(gate)) > len(bundle) for gate in gates):
                bundles |= dict.fromkeys(bundle, bundle)
    return bundles


def _bundled(logic: Logic, top: int, bundles: Mapping[int, tuple[int, ...]]) -> tuple[Logic, int]:
    new = Logic()
    renamed: dict[int, int] = {}
    for node in logic.under(top):
        if isinstance(entry := logic.nodes[node], Test):
            renamed[node] = new.test(*entry)
            continue
        groups = [bundles.get(literal, (literal,)) for literal in entry.inputs]
        inputs = [
            new.any_of(renamed[literal >> 1] ^ literal & 1 for literal in group)
            for group in (dict.fromkeys(groups) if entry.least == 1 else groups)
        ]
        renamed[node] = new.at_least(entry.least, inputs)
    return new, renamed[top >> 1] ^ top & 1
