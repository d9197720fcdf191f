"""The game of hidden targets: a level and a seed fix the truth, which the browser never holds."""

import math
import random
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from otfs_core import InputError, Region, Scenario, Target, Waveform
from otfs_core.evaluation.matching import match
from otfs_lab.explore.state import ExploreState, Puzzle
from otfs_lab.formats import brief

_WAVEFORM = Waveform(64, 32, 195_312.5, 60e9, 12e-6)
_VIEW = Region((0, 1600), (-450, 450))
_CLEAR_CELLS = (16, 4)
# A guess scores in full this close, and nothing from this far.
_FULL_CELLS, _LOST_CELLS = 0.5, 3.0


@dataclass(frozen=True)
class Level:
    """For each hidden target: its span of range, its span of speed, and its SNR."""

    title: str
    brief: str
    hint: str
    places: tuple[tuple[tuple[float, float], tuple[float, float], float], ...]


LEVELS = (
    Level(
        "In plain sight",
        "All are near and slow enough for any radar.",
        "Each bright spot is a target. Zoom in to place a guess on its middle.",
        (((40, 280), (0, 90), 5),) * 2,
    ),
    Level(
        "Over the horizon",
        "Some are too far or too fast for the 2-D FFT. Only a fast one can leave a ghost.",
        "Pick the GLRT for one map. Trust a spot only if the GLRT shows it too.",
        (
            ((40, 250), (0, 120), 5),
            ((40, 200), (265, 310), 8),
            ((850, 1500), (0, 200), 3),
            ((850, 1500), (270, 410), 3),
        ),
    ),
    Level(
        "In the shadow",
        "One is so strong that its sidelobes bury two faint ones.",
        "Pick GLRT + SIC and step through the cancellation, or lengthen the frame.",
        (
            ((100, 1500), (0, 410), 25),
            ((100, 1500), (0, 410), 12),
            ((850, 1500), (270, 410), 10),
            ((100, 1500), (0, 410), -8),
            ((100, 1500), (0, 410), -10),
        ),
    ),
)


def start_puzzle(puzzle: Puzzle) -> ExploreState:
    """Return the state at the start of a game: no guesses, and only the standard radars."""
    scenario = Scenario(_WAVEFORM, (), _VIEW, seed=puzzle.seed)
    return ExploreState(scenario, _VIEW, methods=("fft", "fft-matched"), puzzle=puzzle)


def restart_puzzle(state: ExploreState, puzzle: Puzzle) -> ExploreState:
    """Return the game's first state. Once the truth is revealed, the guesses stay."""
    guesses = state.scenario.targets if puzzle.revealed else ()
    return start_puzzle(puzzle).with_scenario(targets=guesses)


def with_locked_guesses(before: ExploreState, after: ExploreState) -> ExploreState:
    """Return the state after an edit, unless that changes a guess when the truth is on show."""
    if after.puzzle and after.puzzle.revealed and after.scenario.targets != before.scenario.targets:
        raise InputError("Your guesses are locked, as the truth is on show. Try a new puzzle.")
    return after


@lru_cache(maxsize=64)
def hidden_targets(level: int, seed: int) -> tuple[Target, ...]:
    """Return a puzzle's targets, each clear of the others."""
    # Python promises this stream in every version, so an old link opens the same puzzle.
    chance = random.Random(10 * seed + level).random
    targets: list[Target] = []
    for (near, far), (slow, fast), snr_db in LEVELS[level - 1].places:
        while True:
            speed_mps = math.copysign(slow + chance() * (fast - slow), chance() - 0.5)
            target = Target(round(near + chance() * (far - near)), round(speed_mps), snr_db)
            apart = abs(_WAVEFORM.grid.in_cells(targets) - _WAVEFORM.grid.in_cells([target]))
            if (apart > _CLEAR_CELLS).any(axis=1).all():
                break
        targets.append(target)
    return tuple(targets)


def true_scenario(state: ExploreState) -> Scenario:
    """Return the scenario to simulate: in a game, the hidden targets in place of the guesses."""
    if state.puzzle is None:
        return state.scenario
    return replace(state.scenario, targets=hidden_targets(state.puzzle.level, state.puzzle.seed))


def game_card(state: ExploreState) -> dict[str, Any] | None:
    """Return what the page says of a game; once revealed, with the truth and the score."""
    puzzle = state.puzzle
    if puzzle is None:
        return None
    level = LEVELS[puzzle.level - 1]
    card: dict[str, Any] = {
        "title": f"Level {puzzle.level}: {level.title}",
        "text": f"{len(level.places)} targets are hidden. {level.brief}",
        "hint": level.hint,
        "last": puzzle.level == len(LEVELS),
    }
    if not puzzle.revealed:
        return card
    truth, guesses = hidden_targets(puzzle.level, puzzle.seed), state.scenario.targets
    # The starting waveform's cells, so that a coarser one wins no points.
    grid = _WAVEFORM.grid
    errors_cells = {
        index: math.dist(*grid.in_cells([guess, truth[index]]))
        for guess, index in zip(guesses, match(guesses, truth, grid, _LOST_CELLS), strict=True)
        if index is not None
    }
    credit = sum(
        min(1.0, max(0.0, (_LOST_CELLS - error) / (_LOST_CELLS - _FULL_CELLS)))
        for error in errors_cells.values()
    )
    lines = [
        f"Target {index + 1}, at {brief(target.range_m)} m and {brief(target.velocity_mps)} m/s: "
        + (f"{errors_cells[index]:.1f} cells off." if index in errors_cells else "not found.")
        for index, target in enumerate(truth)
    ]
    if spare := len(guesses) - len(errors_cells):
        lines.append(f"Guesses that hit nothing: {spare}.")
    return {
        **card,
        "score": round(100 * credit / max(len(truth), len(guesses))),
        "lines": lines,
        "rule": f"A cell is {brief(grid.range_cell_m, 2)} m by {brief(grid.velocity_cell_mps, 2)} "
        f"m/s. Full marks within {_FULL_CELLS} cells, and none from {_LOST_CELLS:g}. "
        "The score is the mean over the targets, or over your guesses if there are more of them.",
        "truth": [[target.range_m, target.velocity_mps] for target in truth],
    }
