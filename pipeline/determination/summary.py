"""What a fit says of its stations, and whether it explains its data."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pipeline.arrays import series, vector3
from pipeline.determination.batch.iteration import SPELL, Fit
from pipeline.determination.batch.least_squares import MAX_FORCE_NOISE
from pipeline.determination.batch.surprises import is_steady
from pipeline.determination.batch.unknowns import FIRST_BIAS, SRP
from pipeline.determination.model import FitSummary, FoundBurn, Residuals, SeriesFit
from pipeline.determination.stations import KINDS, Kind
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.values import stamp

# A fit is inconsistent past any of these: a series' noise over the stated one, the share of it that is rejected, and
# the distance of a bias or of Cr·A/m from its prior, in sigmas.
MAX_NOISE_SCALE, MAX_REJECTED_SHARE, MAX_PRIOR_SIGMAS = 3.0, 0.3, 6.0
FORCE_CAUSES = "Likely causes are wrong dates or time tags, many burns that are not known, or another object."
MAX_SRP_M2_KG = 0.5


def _in_units(kind: Kind) -> float:
    return 1.0 if kind == "range" else math.degrees(1.0)


def summary_of(earth: Earth, fit: Fit, last: int, known_burns: int, notes: Sequence[str]) -> FitSummary:
    """`last` is the row of the last measurement used."""
    geometry, unknowns, values = fit.geometry, fit.solved, fit.posterior.values
    sigmas = np.linalg.norm(fit.posterior.root, axis=1)
    fits = []
    for index, (station, kind) in enumerate(geometry.members):
        rows, unit = geometry.series == index, _in_units(kind)
        residuals = unit * fit.residuals[rows & fit.weighing.used]
        fits.append(
            SeriesFit(
                station=station.name,
                kind=kind,
                used=len(residuals),
                rejected=int(rows.sum()) - len(residuals),
                rms=math.sqrt(residuals @ residuals / len(residuals)) if len(residuals) else None,
                sigma=unit * fit.weighing.stated[index],
                bias=unit * values[FIRST_BIAS + index],
                bias_sigma=unit * sigmas[FIRST_BIAS + index],
                last=earth.utc(float(geometry.tt_s[rows][-1])),
            )
        )
    found = [
        FoundBurn(
            time=earth.utc(unknowns.flown[burn].end_tt_s).replace(microsecond=0),
            time_sigma_s=sigmas[unknowns.late(burn)],
            delta_v_rtn_m_s=unknowns.flown[burn].delta_v_rtn_m_s,
            sigma_rtn_m_s=vector3(sigmas[unknowns.delta_v(burn)]),
        )
        for burn in range(known_burns, len(unknowns.thrusts))
        if not is_steady(unknowns.thrusts[burn])
    ]
    steady = next((thrust for thrust in unknowns.flown[known_burns:] if is_steady(thrust)), None)
    lighter = unknowns.mass_kg / fit.linear.flight.mass_kg[last]
    return FitSummary(
        start=earth.utc(float(geometry.tt_s[0])),
        faults=tuple(_faults(earth, fit, fits)),
        notes=(*notes, *_failing(earth, fit), *_steps(fits)),
        srp_m2_kg=values[SRP] * lighter,
        srp_sigma_m2_kg=sigmas[SRP] * lighter,
        force_noise=fit.solution.force_noise,
        steady_force_m_s_per_day=steady.delta_v_rtn_m_s[1] * DAY_S / (steady.end_tt_s - steady.start_tt_s)
        if steady
        else None,
        series=tuple(fits),
        found_burns=tuple(sorted(found, key=lambda burn: burn.time)),
    )


def _steps(fits: Sequence[SeriesFit]) -> Iterator[str]:
    ordered = sorted(fits, key=lambda one: (one.station, one.kind, one.last))
    for before, after in pairwise(ordered):
        if (before.station, before.kind) == (after.station, after.kind):
            name, unit = _named(before)
            yield (
                f"The bias of {name} changed by {after.bias - before.bias:+.4g}{unit} after {stamp(before.last)}; "
                "if that lasts, correct it in the files or in stations.toml."
            )


def _named(one: SeriesFit) -> tuple[str, str]:
    return f"{one.station}'s {one.kind.replace('_', ' ')}", " m" if one.kind == "range" else "°"


def _failing(earth: Earth, fit: Fit) -> Iterator[str]:
    """The series that end in a long spell of rejected measurements."""
    geometry = fit.geometry
    for spell in fit.spells:
        index = geometry.series[spell[0]]
        if len(spell) >= 2 * SPELL and spell[-1] == np.flatnonzero(geometry.series == index)[-1]:
            (station, kind), since = geometry.members[index], stamp(earth.utc(float(geometry.tt_s[spell[0]])))
            yield f"{station.name}'s {kind.replace('_', ' ')} has been rejected since {since}; check the station."


def _faults(earth: Earth, fit: Fit, fits: Sequence[SeriesFit]) -> Iterator[str]:
    unknowns, values = fit.linear.unknowns, fit.posterior.values
    from_prior = np.abs(values - unknowns.prior) / np.sqrt(np.diag(unknowns.covariance))
    if not fit.converged:
        yield "The iteration does not settle on one orbit."
    if fit.solution.force_noise > MAX_FORCE_NOISE:
        yield f"The arc shows {fit.solution.force_noise:.0f} times the usual unmodelled force. {FORCE_CAUSES}"
    if not -MAX_PRIOR_SIGMAS * np.linalg.norm(fit.posterior.root[SRP]) < values[SRP] < MAX_SRP_M2_KG:
        yield f"Cr·A/m comes out as {values[SRP]:.3g} m²/kg, which no satellite has."
    for index, one in enumerate(fits):
        name, unit = _named(one)
        if fit.weighing.scale[index] > MAX_NOISE_SCALE:
            yield f"{name} scatters by {one.rms:.3g}{unit}, where its noise is given as {one.sigma:.3g}{unit}."
            if one.kind == "right_ascension":
                yield "A wrong angles_against_stars in stations.toml is worth up to 0.006°."
        if one.rejected >= SPELL and one.rejected > MAX_REJECTED_SHARE * (one.used + one.rejected):
            yield f"{name} is rejected in {one.rejected} of {one.used + one.rejected} measurements."
        if from_prior[FIRST_BIAS + index] > MAX_PRIOR_SIGMAS:
            yield f"{name} is biased by {one.bias:.4g}{unit}, {from_prior[FIRST_BIAS + index]:.0f}σ beyond its file's."
    # With no later measurement of that kind to speak for the orbit, the satellite may as well have moved.
    geometry = fit.geometry
    for kind in sorted({KINDS.index(kind) for _, kind in geometry.members}):
        rows = np.flatnonzero(geometry.kind == kind)
        if len(rows) >= SPELL and not fit.weighing.used[rows[-SPELL:]].any():
            since = stamp(earth.utc(float(geometry.tt_s[rows[-SPELL]])))
            yield f"The newest measurements, from {since} at the latest, do not fit the orbit before them."
            break


def residuals_of(fit: Fit, most: int | None) -> tuple[Residuals, ...]:
    geometry, used = fit.geometry, fit.weighing.used
    epoch_s, result = geometry.tt_s[used][-1], []
    for index, (station, kind) in enumerate(geometry.members):
        rows = np.flatnonzero(geometry.series == index)
        rows = rows[::-1][:: math.ceil(len(rows) / most) if most else 1][::-1]
        result.append(
            Residuals(
                station=station.name,
                kind=kind,
                seconds=series(np.round(geometry.tt_s[rows] - epoch_s, 3)),
                values=series(np.round(_in_units(kind) * fit.residuals[rows], 3 if kind == "range" else 8)),
                used=tuple(used[rows].tolist()),
            )
        )
    return tuple(result)
