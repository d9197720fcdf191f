"""What a radar hears besides its targets and the noise."""

from dataclasses import dataclass

from otfs_core.base.fields import check_fields, check_switch
from otfs_core.base.grid import Span, check_span


@dataclass(frozen=True)
class Surroundings:
    """Echoes that are not targets, and so are not scored. By default there are none.

    Attributes:
        leak_db: The transmitter's signal that enters the receiver directly, with no delay. It is a
            power divided by the noise power, per sample.
        clutter_db: The same for all the still scatterers together.
        clutter_range_m: The nearest and the farthest range of those scatterers.
        previous_frame: Whether another frame was sent just before. An echo that is later than the
            cyclic prefix then starts with the end of that frame, and not with silence.

    >>> Surroundings(leak_db=60, clutter_db=40).still_ranges_m
    [(0.0, 0.0), (0.0, 120.0)]
    """

    leak_db: float | None = None
    clutter_db: float | None = None
    clutter_range_m: Span = (0.0, 120.0)
    previous_frame: bool = False

    def __post_init__(self) -> None:
        given = [name for name in ("leak_db", "clutter_db") if getattr(self, name) is not None]
        check_fields(self, "surroundings", *given)
        span = check_span("surroundings.clutter_range_m", self.clutter_range_m)
        object.__setattr__(self, "clutter_range_m", span)
        check_switch("surroundings.previous_frame", self.previous_frame)

    @property
    def still_ranges_m(self) -> list[Span]:
        """Where the leak and the clutter lie."""
        parts = (((0.0, 0.0), self.leak_db), (self.clutter_range_m, self.clutter_db))
        return [span for span, level_db in parts if level_db is not None]

    @property
    def still_power(self) -> float:
        """The power of the leak and the clutter together, divided by the noise power."""
        return sum(10 ** (db / 10) for db in (self.leak_db, self.clutter_db) if db is not None)
