"""What a fit says, as values."""

from pipeline.determination.stations import Kind
from pipeline.values import Series, Utc, Value, Vector3


class SeriesFit(Value):
    """One station's measurements of one kind and one bias. Ranges are in metres, one way, and angles in degrees."""

    station: str
    kind: Kind
    used: int
    rejected: int
    rms: float | None
    """Of the residuals of those used."""
    sigma: float
    """The noise that `stations.toml` states."""
    bias: float
    bias_sigma: float
    last: Utc


class Residuals(Value):
    """Observed less computed, for one series, in its units."""

    station: str
    kind: Kind
    seconds: Series
    """From the orbit's epoch."""
    values: Series
    used: tuple[bool, ...]


class FoundBurn(Value):
    """A burn that the measurements show, and that nobody announced."""

    time: Utc
    time_sigma_s: float
    delta_v_rtn_m_s: Vector3
    sigma_rtn_m_s: Vector3


class FitSummary(Value):
    start: Utc
    """The first measurement of the arc."""
    faults: tuple[str, ...] = ()
    """Why the fit does not explain its data, a sentence each."""
    notes: tuple[str, ...] = ()
    srp_m2_kg: float
    srp_sigma_m2_kg: float
    force_noise: float
    """How much unmodelled force the arc shows: 0 is none, 1 is usual for a real satellite."""
    steady_force_m_s_per_day: float | None = None
    """Eastward, where the arc shows one."""
    series: tuple[SeriesFit, ...]
    found_burns: tuple[FoundBurn, ...] = ()

    @property
    def consistent(self) -> bool:
        return not self.faults


class StationFit(Value):
    name: str
    used: int
    rejected: int
    range_rms_m: float | None
    range_bias_m: float | None
    range_bias_sigma_m: float | None
    last: Utc
    series: tuple[SeriesFit, ...]


def by_station(summary: FitSummary) -> list[StationFit]:
    stations = []
    for name in dict.fromkeys(one.station for one in summary.series):
        own = tuple(one for one in summary.series if one.station == name)
        ranging = max((one for one in own if one.kind == "range" and one.used), key=lambda one: one.last, default=None)
        stations.append(
            StationFit(
                name=name,
                used=sum(one.used for one in own),
                rejected=sum(one.rejected for one in own),
                range_rms_m=ranging.rms if ranging else None,
                range_bias_m=ranging.bias if ranging else None,
                range_bias_sigma_m=ranging.bias_sigma if ranging else None,
                last=max(one.last for one in own),
                series=own,
            )
        )
    return stations
