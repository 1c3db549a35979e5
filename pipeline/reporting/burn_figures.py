"""What a burn's evaluation can be said to show, and where its noise lets it show nothing."""

import math
from collections.abc import Iterable
from typing import Literal

from pipeline.evaluation.model import Evaluation
from pipeline.spacecraft.performance import attitude_matrix
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import Value

Reading = Literal["as-planned", "differs", "too-noisy"]

# With a 1σ above these, a figure could not tell a sound burn from one that needs looking into.
NOISY_SHARE, NOISY_COUPLING_SHARE, NOISY_DIRECTION_DEG, NOISY_CENTROID_S = 0.1, 0.003, 10.0, 300.0
# A noisy length or angle is far from normally distributed, so it must be further out to count.
DIFFERS_SIGMAS, NOISY_DIFFERS_SIGMAS = 3.0, 5.0
# A vector whose length has a 1σ above this share of it can point anywhere, whatever its angle's own 1σ says.
UNSEEN_SHARE = 1 / 3


class Measured(Value):
    planned: float
    value: float
    sigma: float
    reading: Reading


class Coupling(Value):
    """Delta-v across a north-south burn as a share of the burn, with the commanded yaw and roll taken out."""

    array_angle_deg: float
    radial: Measured
    along_track: Measured


class BurnFigures(Value):
    """A figure that does not apply is None."""

    delta_v_m_s: Measured
    """The burn's size, from its main axis alone: noise on the other two would only ever lengthen it."""
    delta_v_rtn_m_s: tuple[Measured, Measured, Measured]
    efficiency_sma: Measured | None
    efficiency_eccentricity: Measured | None
    efficiency_inclination: Measured | None
    direction_error_deg: Measured | None
    centroid_error_s: Measured | None
    sheet_efficiency: Measured | None
    """The burn's size over the data sheet's, which is what calibration follows."""
    coupling: Coupling | None
    efficiency_sum: Measured | None = None
    """Of all this thruster's burns between the two orbits together, where it had several."""


def measured(planned: float, value: float, sigma: float, *, noisy_above: float, scatter: float = 0.0) -> Measured:
    """`scatter` is the 1σ by which even a sound thruster misses its plan."""
    noisy = sigma > noisy_above
    differs = abs(value - planned) > (NOISY_DIFFERS_SIGMAS if noisy else DIFFERS_SIGMAS) * math.hypot(sigma, scatter)
    reading: Reading = "differs" if differs else "too-noisy" if noisy else "as-planned"
    return Measured(planned=planned, value=value, sigma=sigma, reading=reading)


def _main_axis(burn: Evaluation) -> int:
    return max(range(3), key=lambda axis: abs(burn.expected_delta_v_rtn_m_s[axis]))


def size_m_s(burn: Evaluation, scatter_share: float = 0.0) -> Measured:
    planned_m_s, axis = math.hypot(*burn.expected_delta_v_rtn_m_s), _main_axis(burn)
    scale = planned_m_s / burn.expected_delta_v_rtn_m_s[axis] if planned_m_s else 0.0
    return measured(
        planned_m_s,
        scale * burn.delta_v_rtn_m_s[axis],
        abs(scale) * burn.sigma_rtn_m_s[axis],
        noisy_above=NOISY_SHARE * planned_m_s,
        scatter=scatter_share * planned_m_s,
    )


def best_size_m_s(burn: Evaluation) -> Measured:
    """As the orbits show it, or, where that is only noise, as planned for as long as it is known to have fired."""
    size = size_m_s(burn)
    if size.reading != "too-noisy":
        return size
    share = 1.0 if burn.flown_share is None else burn.flown_share
    return size.model_copy(update={"value": share * size.planned, "sigma": NOISY_SHARE * size.planned})


def share_given(burns: Iterable[BurnFigures]) -> Measured | None:
    """Achieved over planned for one thruster's burns, as far as the orbits show it, singly or as sums.

    The mean keeps the mean 1σ, since the same doubt in the other thrusters is in each of its parts.
    """
    shown = []
    for burn in burns:
        size = burn.delta_v_m_s
        figures = burn.efficiency_sum, _over(size, size.planned) if size.planned else None, burn.efficiency_sma
        if figure := next((one for one in figures if one and one.reading != "too-noisy"), None):
            shown.append((size.planned, figure))
    if not (planned_m_s := sum(weight for weight, _ in shown)):
        return None
    value = sum(weight * figure.value for weight, figure in shown) / planned_m_s
    sigma = sum(weight * figure.sigma for weight, figure in shown) / planned_m_s
    if all(figure.reading == "as-planned" for _, figure in shown):
        return Measured(planned=1.0, value=value, sigma=sigma, reading="as-planned")
    return measured(1.0, value, sigma, noisy_above=math.inf)


def burn_figures(
    burn: Evaluation, thruster: Thruster | None, *, yaw_deg: float = 0.0, roll_deg: float = 0.0
) -> BurnFigures:
    """`thruster` is None where it has left the satellite file."""
    along_share, across_share = (thruster.thrust_noise, thruster.direction_noise) if thruster else (0.0, 0.0)

    def ratio(value: float | None, sigma: float | None) -> Measured | None:
        if value is None or sigma is None:
            return None
        return measured(1.0, value, sigma, noisy_above=NOISY_SHARE, scatter=along_share)

    def error(
        value: float | None, sigma: float | None, length_sigma: float | None, limit: float, scatter: float = 0.0
    ) -> Measured | None:
        if value is None or sigma is None:
            return None
        if length_sigma is not None and length_sigma > UNSEEN_SHARE:
            return Measured(planned=0.0, value=value, sigma=sigma, reading="too-noisy")
        return measured(0.0, value, sigma, noisy_above=limit, scatter=scatter)

    size, main_axis = size_m_s(burn, along_share), _main_axis(burn)
    radial, along, normal = (
        measured(
            burn.expected_delta_v_rtn_m_s[axis],
            burn.delta_v_rtn_m_s[axis],
            burn.sigma_rtn_m_s[axis],
            noisy_above=NOISY_SHARE * size.planned,
            scatter=(along_share if axis == main_axis else across_share) * size.planned,
        )
        for axis in range(3)
    )
    sound = burn.north_south and main_axis == 2 and burn.anomaly is None
    return BurnFigures(
        delta_v_m_s=size,
        delta_v_rtn_m_s=(radial, along, normal),
        efficiency_sma=ratio(burn.efficiency_sma, burn.efficiency_sma_sigma),
        efficiency_eccentricity=ratio(burn.efficiency_eccentricity, burn.efficiency_eccentricity_sigma),
        efficiency_inclination=ratio(burn.efficiency_inclination, burn.efficiency_inclination_sigma),
        efficiency_sum=ratio(burn.efficiency_sum, burn.efficiency_sum_sigma),
        direction_error_deg=error(
            burn.direction_error_deg,
            burn.direction_error_sigma_deg,
            burn.efficiency_eccentricity_sigma,
            NOISY_DIRECTION_DEG,
            math.degrees(across_share),
        ),
        centroid_error_s=error(
            burn.centroid_error_s, burn.centroid_error_sigma_s, burn.efficiency_inclination_sigma, NOISY_CENTROID_S
        ),
        sheet_efficiency=_over(size, burn.nominal_m_s) if burn.nominal_m_s > 0 else None,
        coupling=_coupling(burn, yaw_deg, roll_deg, across_share) if sound else None,
    )


def _over(size: Measured, whole: float) -> Measured:
    return Measured(
        planned=size.planned / whole, value=size.value / whole, sigma=size.sigma / whole, reading=size.reading
    )


def _coupling(burn: Evaluation, yaw_deg: float, roll_deg: float, scatter_share: float) -> Coupling:
    """The normal part is taken as planned: it is measured far worse than it is flown, and a yaw would mix it in."""
    planned_m_s, unturn = burn.expected_delta_v_rtn_m_s, attitude_matrix(yaw_deg, roll_deg).T
    unturn /= math.hypot(*planned_m_s)
    planned, seen = unturn @ planned_m_s, unturn @ (*burn.delta_v_rtn_m_s[:2], planned_m_s[2])
    sigmas = (unturn**2 @ (burn.sigma_rtn_m_s[0] ** 2, burn.sigma_rtn_m_s[1] ** 2, 0.0)) ** 0.5
    radial, along = (
        measured(planned[axis], seen[axis], sigmas[axis], noisy_above=NOISY_COUPLING_SHARE, scatter=scatter_share)
        for axis in (0, 1)
    )
    return Coupling(array_angle_deg=burn.array_angle_deg, radial=radial, along_track=along)
