"""What comes with an orbit that was determined from tracking, as values."""

from pipeline.determination.model import FitSummary
from pipeline.evaluation.model import Evaluation
from pipeline.spacecraft.burn import Burn
from pipeline.values import Matrix, Series, Value


class BurnGroup(Value):
    """For calibration: `observed` is `design` times the burns' RTN delta-v, end to end, plus unit white noise."""

    burns: tuple[Burn, ...]
    mass_kg: float
    """Before the first."""
    design: Matrix
    observed: Series


class OrbitFit(Value):
    summary: FitSummary
    doubt: str = ""
    """Why it must not be planned from, if that is so."""
    evaluations: tuple[Evaluation, ...] = ()
    """Of the open burns."""
    group: BurnGroup | None = None
    """Those of them that close with this orbit."""
