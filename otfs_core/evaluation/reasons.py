"""Says why a target was missed, or where a false alarm came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from otfs_core.detection.methods import Method
from otfs_core.echoes.relax import echo_limit
from otfs_core.evaluation.what_if import Change, OutOfTimeError, Prediction, Trial
from otfs_core.scene.scenario import Scenario

# How many targets are tried one by one as a cause, before all the others are blamed together.
_MOST_SUSPECTS = 6


@dataclass(frozen=True)
class Reason:
    """Why a target was missed, or where a false alarm came from.

    Attributes:
        kind: For a miss it is "outside-search", "beyond-limit", "shares-cell", "weakened",
            "masked", "clutter", "blind-speed" or "below-threshold".
            For a false alarm it is "ghost", "sidelobe" or "noise".
        text: The same for people. It starts with "Probably" if the reason was not tried.
        causes: The indices of the targets that it blames, from 0.
    """

    kind: str
    text: str
    causes: tuple[int, ...] = ()


def explain_misses(
    indices: Sequence[int], scenario: Scenario, method_name: str, budget_s: float
) -> dict[int, Reason]:
    """Return the reason for each miss. Each is tried: its cause is removed, and the method rerun.

    Once the trials have used up `budget_s`, the remaining reasons are only predicted.
    """
    trial, prediction = Trial(scenario, method_name, budget_s), Prediction(scenario, method_name)
    reasons = {}
    for index in indices:
        try:
            reasons[index] = _out_of_reach(index, scenario, trial.method) or _cause(index, trial)
        except OutOfTimeError:
            guess = _cause(index, prediction)
            reasons[index] = replace(
                guess, text=f"Probably {guess.text[0].lower()}{guess.text[1:]}"
            )
    return reasons


def _out_of_reach(index: int, scenario: Scenario, method: Method) -> Reason | None:
    """Return a reason that needs no trial: the method cannot report a target at this place."""
    target, waveform = scenario.targets[index], scenario.waveform
    if not scenario.search.holds(target.range_m, target.velocity_mps):
        return Reason("outside-search", "Outside the search region.")
    array = scenario.array
    if array.antennas > 1 and abs(target.angle_deg) > array.max_angle_deg:
        limit = f"±{array.max_angle_deg:.3g}°"
        return Reason("beyond-limit", f"Beyond the angle limit of {limit}, so its angle folds.")
    repeats = waveform.model.twin_share() == 1
    if method.symbolwise or repeats:
        reach_m, limit_mps = waveform.model.fft_reach_m(), waveform.limits.max_velocity_mps
        why = ", since every symbol is the same." if repeats else "."
        if target.range_m > reach_m > 1.001 * waveform.limits.max_range_m:
            return Reason("beyond-limit", f"Beyond {reach_m:.4g} m, which is one symbol late{why}")
        if target.range_m > reach_m:
            return Reason("beyond-limit", f"Beyond the range limit of {reach_m:.4g} m{why}")
        if abs(target.velocity_mps) > limit_mps:
            return Reason("beyond-limit", f"Beyond the velocity limit of ±{limit_mps:.4g} m/s{why}")
    elif not scenario.search.one_period(waveform.grid).holds(target.range_m, target.velocity_mps):
        return Reason("beyond-limit", "Beyond the GLRT's own limit, where its map repeats.")
    return None


def _cause(index: int, what_if: Prediction) -> Reason:
    """Return the first cause whose removal lets the method find the target."""
    scenario = what_if.scenario
    alone = Change(frozenset(range(len(scenario.targets))) - {index})
    fades = [*_still_echoes(index, what_if), *_fades(index, what_if)]
    # Undoing a fade moves the target, which would also take it out of a cell that it shares.
    is_shared = what_if.shares_cell[index].sum() > 1 and what_if.finds(index, alone)
    for reason, cure in fades:
        if not (is_shared and cure.unfaded) and what_if.finds(index, cure):
            return reason
    if alone.removed and what_if.finds(index, alone) and (masked := _masked(index, what_if)):
        also = [reason.text for reason, cure in fades if cure.unfaded]
        return replace(masked, text=" ".join([masked.text, *also]))
    for reason, cure in fades:
        if what_if.finds(index, replace(cure, removed=alone.removed)):
            causes = _fewest_causes(index, what_if, cure)
            names = target_names([cause + 1 for cause in causes])
            return (
                Reason(reason.kind, f"{reason.text} It is also masked by {names}.", causes)
                if causes
                else reason
            )
    text = "Below the threshold: the frame is too short for this Pfa."
    fades = _fades(index, what_if)
    best = replace(alone, no_noise=True, no_still=True, unfaded=bool(fades))
    if scenario.noise and what_if.finds(index, best):
        text = "Below the threshold: too weak for the noise."
    return Reason("below-threshold", " ".join([text, *(reason.text for reason, _ in fades)]))


def _still_echoes(index: int, what_if: Prediction) -> list[tuple[Reason, Change]]:
    """Return how the leak, the clutter or their cancelling may have cost the target."""
    scenario, around = what_if.scenario, what_if.scenario.surroundings
    if what_if.is_slow(index) and scenario.cancel_static:
        reason = Reason("blind-speed", "Cancelled with the still echoes: it moves too slowly.")
    elif around.still_power:
        # The weaker of the two is named only if it matters beside the stronger.
        levels_db = {"the leak": around.leak_db, "the clutter": around.clutter_db}
        least_db = 10 * np.log10(around.still_power) - 20
        names = " and ".join(k for k, db in levels_db.items() if db is not None and db > least_db)
        what = f"what cancelling leaves of {names}" if scenario.cancel_static else names
        reason = Reason("clutter", f"Masked by {what}.")
    else:
        return []
    return [(reason, Change(no_still=True))]


def _fades(index: int, what_if: Prediction) -> list[tuple[Reason, Change]]:
    """Return what takes much of the target's own peak, each with the change that would undo it."""
    waveform = what_if.scenario.waveform
    isi, ici = what_if.fft_shares(index)
    fades = []
    if isi * ici < 0.5:
        cause, kept = "ISI" if isi < ici else "ICI", 100 * isi * ici
        share = f"{kept:.0f} %" if kept >= 1 else "under 1 %"
        reason = Reason("weakened", f"Weakened by {cause}: {share} of its peak is left.")
        fades.append((reason, Change(unfaded=True)))
    late = what_if.late_share(index)
    if late > 0.1 and not what_if.method.symbolwise:
        text = f"Beyond the CP limit of {waveform.cp_range_m:.4g} m."
        if waveform.model.prefix_per_symbol:
            text = f"So late that {min(100, 100 * late):.0f} % of its echo misses the frame."
        fades.append((Reason("beyond-limit", text), Change(unfaded=True)))
    return fades


def _masked(index: int, what_if: Prediction) -> Reason | None:
    """Return the reason for a miss of a target that is found alone, or None if it is luck."""
    scenario, added = what_if.scenario, what_if.interference[index]
    stronger = np.flatnonzero(what_if.snr > what_if.snr[index])
    limit = echo_limit(scenario.waveform.samples, scenario.detection)
    if what_if.method.cancels and stronger.size >= limit:
        text = "Masked: cancellation stopped before it came to this target."
        return Reason("masked", text, tuple(stronger.tolist()))
    # Beside the noise, weak targets change the outcome only by luck.
    if added.sum() < 0.25 * what_if.noise and not what_if.in_window[index].sum() > 1:
        return None
    causes = _fewest_causes(index, what_if, Change())
    names = target_names([cause + 1 for cause in causes])
    if what_if.shares_cell[index, list(causes)].all():
        return Reason("shares-cell", f"Shares a cell with {names}.", causes)
    if len(causes) > 1:
        return Reason("masked", f"Masked by {names} together.", causes)
    close = what_if.in_window[index, causes[0]] and scenario.detection.peaks == "plain"
    how = "which is in its CFAR window" if close else "which raises the floor"
    return Reason("masked", f"Masked by {names}, {how}.", causes)


def _fewest_causes(index: int, what_if: Prediction, change: Change) -> tuple[int, ...]:
    """Return the fewest targets to remove, with this change, so that the missed one is found."""

    def cures(removed: list[int]) -> bool:
        # A cure that needs the luck of one set of phases does not count.
        changes = (
            replace(change, removed=frozenset(removed), same_phases=same) for same in (False, True)
        )
        return all(what_if.finds(index, each) for each in changes)

    ranks = np.lexsort((-what_if.snr, -what_if.interference[index])).tolist()
    causes = suspects = [other for other in ranks if other != index]
    for count in range(1, min(len(suspects), _MOST_SUSPECTS + 1)):
        if cures(suspects[:count]):
            causes = suspects[:count]
            break
    # An earlier suspect may have been innocent.
    for suspect in causes[-2::-1] if len(causes) <= _MOST_SUSPECTS else ():
        fewer = [other for other in causes if other != suspect]
        if cures(fewer):
            causes = fewer
    return tuple(sorted(causes))


def target_names(numbers: Sequence[int]) -> str:
    """Return targets, counted from 1, as they read in a sentence."""
    if len(numbers) == 1:
        return f"Target {numbers[0]}"
    more = f" and {len(numbers) - 6} more" if len(numbers) > 6 else ""
    return f"Targets {', '.join(map(str, numbers[:6]))}{more}"
