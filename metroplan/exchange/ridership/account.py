"""Where every passenger went."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """(`read` − `set_aside`) / `divisor` = `kept` + `cut` + `left_out`. The two mappings are by reason.

    `set_aside` is rows that were not asked for, and `divisor` turns the rest into one day. A journey is
    `cut` if only its part on the line is used. With station counts, `read` is the entries.
    """

    read: float = 0
    set_aside: dict[str, float] = field(default_factory=dict)
    divisor: float = 1
    kept: float = 0
    cut: float = 0
    left_out: dict[str, float] = field(default_factory=dict)

    @property
    def a_day(self) -> float:
        return (self.read - sum(self.set_aside.values())) / self.divisor

    @property
    def written(self) -> float:
        return self.kept + self.cut


def add_passengers(reasons: dict[str, float], reason: str, passengers: float) -> None:
    if passengers:
        reasons[reason] = reasons.get(reason, 0) + float(passengers)
