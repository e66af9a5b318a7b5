"""Fault trees as nested tuples, their Open-PSA text, and their truth by enumeration.

A formula is a name, a truth value, or (connective, *arguments), where a number stands for
"atleast". The last gate is the top.
"""

from itertools import product
from math import prod

from hypothesis import strategies as st

MISSION = "<system-mission-time/>"


def number(value):
    return f'<float value="{value!r}"/>'


def formula_text(formula):
    if isinstance(formula, bool):
        return f'<constant value="{str(formula).lower()}"/>'
    if isinstance(formula, str):
        return f'<event name="{formula}"/>'
    kind, *arguments = formula
    opening = kind if isinstance(kind, str) else f'atleast min="{kind}"'
    return f"<{opening}>{''.join(map(formula_text, arguments))}</{opening.split()[0]}>"


def tree_text(gates, events, extra=""):
    """One definition in each line, from line 2 on. An event is a probability, or its XML."""
    lines = [f'<define-gate name="{n}">{formula_text(f)}</define-gate>' for n, f in gates.items()]
    for name, value in events.items():
        content = value if isinstance(value, str) else number(value)
        lines.append(f'<define-basic-event name="{name}">{content}</define-basic-event>')
    inner = "\n".join([*lines, extra])
    return f'<opsa-mef><define-fault-tree name="t">\n{inner}\n</define-fault-tree></opsa-mef>'


def write_tree(path, gates, events, extra=""):
    path.write_text(tree_text(gates, events, extra), encoding="utf-8")
    return path


def occurs(formula, values):
    if isinstance(formula, bool | str):
        return values.get(formula, formula)
    kind, *arguments = formula
    true = sum(occurs(argument, values) for argument in arguments)
    named = {"and": true == len(arguments), "or": true > 0, "not": not true, "xor": true % 2 == 1}
    return named[kind] if isinstance(kind, str) else true >= kind


def failing_sets(gates, events):
    """Each set of events that makes the top occur when just they do."""
    found = []
    for case in product((False, True), repeat=len(events)):
        values = dict(zip(events, case, strict=True))
        for name, formula in gates.items():
            values[name] = occurs(formula, values)
        if values[name]:
            found.append(frozenset(event for event in events if values[event]))
    return found


def top_probability(sets, events):
    return sum(prod(p if name in s else 1 - p for name, p in events.items()) for s in sets)


@st.composite
def trees(draw):
    """Gates and events, all of them under the top and many shared."""
    rng = draw(st.randoms(use_true_random=True))
    chances = [0.0, 1.0, 1e-9, *(rng.random() for _ in range(12))]
    events = {f"e{i}": rng.choice(chances) for i in range(rng.randint(1, 8))}
    kinds = ["and", "or", "or", "atleast", *rng.choice([[], ["not"], ["not", "xor"]])]
    gates, unused = {}, dict.fromkeys(events)

    def formula(depth):
        kind, names = rng.choice(kinds), [*events, *gates]
        pool = list(unused) if len(unused) > 1 and rng.random() < 0.4 else names
        arguments = rng.sample(pool, 1 if kind == "not" else min(rng.randint(2, 4), len(pool)))
        for place, name in enumerate(arguments):
            if rng.random() < 0.15 / (1 + depth):
                arguments[place] = formula(depth + 1) if rng.random() < 0.9 else rng.random() < 0.5
            else:
                unused.pop(name, None)
        return rng.randint(1, len(arguments)) if kind == "atleast" else kind, *arguments

    for index in range(rng.randint(1, 9)):
        gates[f"g{index}"] = formula(0)
        unused[f"g{index}"] = None
    gates["top"] = (rng.choice(["and", "or", (len(unused) + 1) // 2]), *unused)
    return gates, events
