"""What a strategy has decided, as burns and sentences."""

from dataclasses import dataclass, field

from pipeline.planning.model import Trim
from pipeline.spacecraft.burn import Burn


@dataclass
class Outcome:
    burns: list[Burn] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    shortfalls: list[str] = field(default_factory=list)
    """A sentence for each burn that is needed and cannot be made."""
    foreseen: list[Burn] = field(default_factory=list)
    """Burns that later plans are expected to make."""
    deleted: list[Burn] = field(default_factory=list)
    """Burns on board that the new ones replace."""
    trim: Trim | None = None

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(
            self.burns + other.burns,
            self.reasons + other.reasons,
            self.shortfalls + other.shortfalls,
            self.foreseen + other.foreseen,
            self.deleted + other.deleted,
            other.trim or self.trim,
        )
