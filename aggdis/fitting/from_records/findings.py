"""What `init` has to say of the parts and codes that it proposed."""

from collections.abc import Collection, Iterator, Mapping

from aggdis.fitting.from_records.proposal import ProposedPart
from aggdis.fitting.from_records.screening import MAX_CODES
from aggdis.formats.events.records import Records
from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE
from aggdis.support.names import once_for_all
from aggdis.support.notes import Note, note, warning

_FEW_FAILURES = 20  # With fewer, a mean life is in doubt by half either way.
_FEW_PERIODS = 5  # In a shorter life, rounding to periods bends its law.
_SHORT_DELAY = 2  # Periods. Under that, most defects that warn fail in the very next one.
_OFTEN = 0.25  # Of failures, with an alarm in their own period, where it comes too late to count.
_NEARLY_ALL = 0.85  # Of a part's alarms. The rest are then too few to show how a defect goes on.


def part_findings(
    parts: Mapping[str, ProposedPart], worn: Collection[str], unlike: Collection[str]
) -> list[str]:
    """Each note once, after the names of the parts that have it.

    The `worn` ones have stages, and the `unlike` ones a regression in place of their own law.
    """
    found: list[tuple[str, Note]] = []
    for name, part in parts.items():
        if name not in worn:
            found += [(name, each) for each in _on_a_life(part, has_own_law=name not in unlike)]
        elif part.spells.failures < _FEW_FAILURES:
            found.append((name, note("init.rough_stages", fewest=_FEW_FAILURES)))
    return once_for_all(found)


def code_findings(records: Records, parts: Mapping[str, ProposedPart]) -> Iterator[Note]:
    """On the codes that were dropped, and on those that the crew answers."""
    codes = [code or "alarm" for code in records.codes]
    used = {code for part in parts.values() for code in part.codes}
    dropped = [code for index, code in enumerate(codes) if index not in used]
    if dropped:
        yield note("init.codes_dropped", codes=dropped)
    for name, part in parts.items():
        if part.evidence.answered_share > _NEARLY_ALL:
            yield warning("init.alarms_answered", part=name)
        if part.answered:
            answered = [codes[code] for code in part.answered]
            yield warning("init.replaced_after_codes", part=name, codes=answered)
    if not records.given & {"alarms", "readings"}:
        yield note("init.no_alarms")


def _on_a_life(part: ProposedPart, *, has_own_law: bool) -> Iterator[Note]:
    failures, at_known_ages = part.spells.failures, part.spells.failures_at_known_ages
    if not failures:
        yield note("init.no_failure")
    if has_own_law and failures and at_known_ages < FEWEST_FOR_A_SHAPE:
        yield note("init.too_few_for_a_shape")
    if 0 < failures < _FEW_FAILURES:
        yield note("init.few_failures", fewest=_FEW_FAILURES)
    if has_own_law and part.values.law.table:
        yield note("init.table_by_age")
    if part.candidates.passed_over:
        yield note("init.too_many_codes", most=MAX_CODES)
    if failures and part.smooth_law.mean < _FEW_PERIODS:
        yield warning("init.short_life", periods=_FEW_PERIODS)
    comes_with_failures = (part.values.chances.detect_failed > _OFTEN).any()
    if part.values.delay and part.values.delay < _SHORT_DELAY and comes_with_failures:
        yield warning("init.short_delay", periods=_SHORT_DELAY)
    if has_own_law and failures > 2 * at_known_ages:
        yield note("init.mostly_unknown_ages")
    if part.values.delay and part.spells.failed_at_once.any():
        yield note("init.failed_at_once", failures=int(part.spells.failed_at_once.sum()))
    if not part.converged:
        yield warning("init.choice_not_converged")
