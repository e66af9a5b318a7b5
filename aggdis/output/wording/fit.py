"""What a fit says beside its estimates."""

from collections.abc import Mapping, Sequence

from aggdis.support.amounts import amount
from aggdis.support.names import listed


def interval(
    *,
    ends: tuple[float, float] | None,
    held: bool,
    at_least: float | None,
    at_most: float | None,
) -> str:
    if ends:
        return f"{amount(ends[0], 4)} to {amount(ends[1], 4)}"
    if held:
        return "held"
    words = "not determined"
    if at_least is not None:
        words += f"; at least {amount(at_least, 3)}"
    if at_most is not None:
        words += f"; at most {amount(at_most, 3)}"
    return words


def file_heading(*, periods: int) -> str:
    return f"Fitted to {periods:,} periods of logs. The 95% intervals:"


def stale_intervals(*, names: Sequence[str]) -> str:
    return (
        "These intervals were left out, since the model has no such value within them: "
        f"{listed(names)}. Such values are taken to be certain."
    )


def not_converged(*, parts: Sequence[str], iterations: int) -> str:
    whose = f" of {listed(parts)}" if parts else ""
    return (
        f"The fit{whose} had not settled when it stopped, after at most {iterations:,} "
        "iterations, so its values and intervals may be wrong. Run `aggdis fit` on the new model, "
        "or give more --iterations."
    )


def intervals_not_converged(*, values: Sequence[str]) -> str:
    return (
        f"The search for the intervals of {listed(values)} did not converge, so they may be too "
        "narrow. --hold any values that you know."
    )


def sweeps_not_settled(*, parts: Sequence[str]) -> str:
    return (
        f"{listed(parts)}: these were fitted in turn, and had not settled which of them the "
        "alarms come from. Their codes, delays and chances may be wrong."
    )


def fitted_in_turn(*, parts: Sequence[str]) -> str:
    return (
        f"{listed(parts)}: too many parts share codes to fit them together exactly. Short delays "
        "may come out too long by a third, and the intervals too narrow."
    )


def first_assets(*, parts: Sequence[str], assets: int) -> str:
    return f"{listed(parts)}: the fleet is so large that only its first {assets:,} assets counted."


def lives_sampled(*, lives: int) -> str:
    return f"the stages were fitted to {lives:,} lives, drawn at random."


def too_large(*, parts: Sequence[str]) -> str:
    return (
        f"{listed(parts)}: not fitted, and left as the model has them. Together with their "
        "signals they have too many states or values, or too long a log."
    )


def fitted_as_a_table(*, part: str, signals: Sequence[str], moves_held: bool) -> str:
    words = (
        f"{part}: its stages and their signals were fitted as one smoothed table, whose values "
        "have no intervals of their own. Its pace compares the rates of wear before and after."
    )
    if moves_held:
        words += " To hold one of its moves is to hold them all."
    if signals:
        words += (
            f" The `std` of {listed(signals)} is never made narrower, since `init` widens it where "
            "errors persist."
        )
    return words


def never_fitted(*, keys: Sequence[str]) -> str:
    return f"These are never fitted, and were held as the model has them: {listed(keys)}."


def undetermined_stay(*, log_likelihood: float) -> str:
    return (
        "Values that are not determined stay as they were. The new model's log likelihood is then "
        f"{log_likelihood:,.2f}."
    )


def no_failure(*, part: str) -> str:
    return f"The logs show no failure of {part}, so they can give only a lower bound on its life."


def no_failure_for_stages(*, part: str) -> str:
    return (
        f"The logs show no failure of {part}, so its rates of wear stay as they were. Only the "
        "signals of the stages that its units have reached were fitted."
    )


def too_few_failures_for_stages(*, part: str, failures: int) -> str:
    return (
        f"{part}: too few of its lives have ended ({failures:,}) to fit its rates of wear, so "
        "those stay as they were, even if these failures came early. Only the signals of the "
        "stages that its units have reached were fitted. Add earlier records, with whole lives."
    )


def delay_kept(*, name: str) -> str:
    return (
        f"{name} stays as it was, since no reading shows the defect and parts of unknown age would "
        "mislead its fit. The intervals of that life take it to be right. Give the alarms, or "
        "--new-at-start if the parts were new when the records began."
    )


def starts_rejected(*, values: Sequence[str], loss: float) -> str:
    return (
        f"The logs cannot determine {listed(values)}, but they rule out what the model keeps "
        f"there: its log likelihood is {loss:,.1f} below the best. Try other starting values, or "
        "--hold those that you know."
    )


def one_failure(*, part: str, has_scale: bool) -> str:
    scale = "only the scale is fitted" if has_scale else "the scale is not determined either"
    return (
        f"The logs show one failure of {part}, which cannot give a shape. That stays as it was, "
        f"and {scale}."
    )


def start_ruled_out(
    *, name: str, value: float, at_least: float | None, at_most: float | None
) -> str:
    bound = f"at most {amount(at_most or 0, 3)}"
    if at_least is not None:
        bound = f"at least {amount(at_least, 3)}"
    return (
        f"{name} keeps its starting value of {amount(value, 4)}, but the logs put it {bound}. "
        "Edit it."
    )


def unknown_ages(*, parts: Sequence[str]) -> str:
    return (
        f"{listed(parts)}: some were in service, at an unknown age, when the records began. They "
        "cannot show how a life depends on age. If they were new then, give --new-at-start."
    )


def rows_ruled_out(*, places: Sequence[tuple[str, str]], rows: int) -> str:
    where = ", ".join(f"{asset} {when}".strip() for asset, when in places)
    if rows > len(places):
        where += f" and {rows - len(places):,} more"
    return (
        f"The model gives no chance to what was recorded, after what was done and seen: {where}. "
        "Those rows were passed over, and the rest fitted. Look for a wrong date or a missing "
        "job. A probability of exactly 0 or 1 is never fitted, and a defect with a delay of a "
        "period or more cannot fail at once, unless the part has the key `sudden`."
    )


def failures_not_evident(*, parts: Sequence[str]) -> str:
    return (
        f"The records have failures of {listed(parts)}, but the model says that those are not "
        "seen, so they counted only as replacements. To fit lives to them, give those parts "
        'on_failure = "replace" or evident = true.'
    )


def rows_reversed(*, with_alarms: int, replacements: int) -> str:
    return (
        f"{with_alarms:,} of the {replacements:,} rows with a replacement also have an alarm, and "
        "the log makes far more sense if each alarm came before its repair. A row is read with "
        "the work first, which makes those alarms look false. If the repair answered the alarm, "
        "give --row-order readings-first, here and to advise; if not, --row-order work-first."
    )


def only_alarms_listed(*, signals: Sequence[str], least_lives: Mapping[str, float]) -> str:
    bounds = (f"{amount(life, 3)} periods for {part}" for part, life in least_lives.items())
    return (
        f"For {', '.join(map(repr, signals))}, only the alarms are listed. The quiet periods are "
        "missing, so nothing that rests on them was fitted. If a period with no reading was "
        "quiet, give --unlisted quiet, here and to advise; if it was not looked at, --unlisted "
        "unseen. If every failure was soon mended, the replacements alone put the mean life at "
        f"no less than {', and '.join(bounds)}."
    )


def alarms_answered(*, part: str, answered: int, alarms: int, mean_life: float) -> str:
    return (
        f"{part} was replaced after {answered:,} of its {alarms:,} alarms, so the logs cannot show "
        f"how many were false. If none was, its mean life is about {amount(mean_life, 3)} periods. "
        "To fit it so, give --hold false_alarm=0 --hold detect."
    )


def only_where_alarms_cover(*, share: float) -> str:
    return (
        "Parts that alarms warn of were fitted only to the time that those alarms cover, which is "
        f"{share:.0%} of the records. Earlier rows give the ages."
    )
