"""Which orbits are believed. The state estimate is a fold over them by epoch; nothing here touches the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from pipeline.calibration.model import Verdict
from pipeline.evaluation.fold import first_step, step
from pipeline.evaluation.model import Arc, StateEstimate
from pipeline.evaluation.steady_force import steady_force_m_s_per_day
from pipeline.evaluation.tracking.model import OrbitFit
from pipeline.propagator.forecast import forecast
from pipeline.spacecraft.moves import TAKE_OVER_DEG, Disposal, Relocation, off_the_way_deg
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.burns import as_burn, end_of
from scheduler.failures import describe
from scheduler.site import Site
from scheduler.states import OrbitStatus
from scheduler.store.tables import BurnRow, OrbitRow

# A first orbit is quarantined if it is off station by both of these.
FAR_DEG, FAR_HALFWIDTHS = 2.0, 5
# A new orbit is tried against this many of the quarantined ones.
HELD_TRIED = 3


@dataclass(frozen=True)
class Link:
    row: OrbitRow
    status: OrbitStatus
    reason: str = ""
    estimate: StateEstimate | None = None
    """What is known at it; for a quarantined orbit, what would be known if it were accepted."""
    arc: Arc | None = None
    verdicts: dict[str, Verdict] = field(default_factory=dict)


class Chain:
    def __init__(
        self,
        site: Site,
        satellite: Satellite,
        burns: Sequence[BurnRow],
        fits: Mapping[int, OrbitFit],
        *,
        commanded: bool,
    ) -> None:
        """`fits` are those of the orbits that were determined here, by orbit id.

        `commanded` says that a burn has been released, whatever became of it.
        """
        self._site, self._satellite, self._burns, self._fits = site, satellite, burns, fits
        self._earth, self._commanded = site.earth(), commanded
        self._excluded = frozenset(burn.id for burn in burns if burn.excluded)
        self._confirmed: dict[int, str] = {}
        self._pushed: set[int] = set()
        """The orbits that a later one has shown to be the first under a steady force."""

    def fold(self, start: StateEstimate | None, rows: Sequence[OrbitRow]) -> list[Link]:
        """A link for each of `rows`, which are in order of epoch and all later than `start`."""
        epochs = [sorted(same, key=OrbitRow.issue, reverse=True) for _, same in groupby(rows, lambda row: row.epoch)]
        trusted = [row for row in rows if row.status == "accepted" and not self._bar(row)]
        done: list[list[Link]] = []
        heads: list[tuple[StateEstimate | None, list[Link]]] = [(start, [])]
        while len(done) < len(epochs):
            estimate, held = heads[-1]
            issues = epochs[len(done)]
            links = self._judge_epoch(estimate, issues, trusted)
            winner = next((link for link in links if link.status == "accepted"), None)
            newly_held = [link for link in links if link.status == "held"]
            if not winner and newly_held and (candidate := self._confirmed_by(newly_held[0].row, held)):
                self._confirmed[candidate.row.id] = f"{candidate.reason} Orbit {newly_held[0].row.id} confirms it."
                back = next(index for index, same in enumerate(epochs) if same[0].epoch == candidate.row.epoch)
                del done[back:], heads[back + 1 :]
                continue
            done.append(links)
            heads.append((winner.estimate, newly_held) if winner else (estimate, held + newly_held))
        still_held = {link.row.id for link in heads[-1][1]}
        return [
            Link(link.row, "passed-over", f"{link.reason} Later orbits do not bear it out.")
            if link.status == "held" and link.row.id not in still_held
            else link
            for links in done
            for link in links
        ]

    def _judge_epoch(
        self, estimate: StateEstimate | None, issues: list[OrbitRow], trusted: list[OrbitRow]
    ) -> list[Link]:
        """The newest issue that can be believed stands for the epoch."""
        links: list[Link] = []
        winner = None
        for row in issues:
            if barred := self._bar(row):
                links.append(barred)
            elif winner:
                links.append(Link(row, "replaced", f"Orbit {winner.id} is a later issue for the same epoch."))
            else:
                links.append(self._judge(estimate, row, trusted))
                winner = row if links[-1].status == "accepted" else None
        return links

    def _bar(self, row: OrbitRow) -> Link | None:
        if row.discarded_by:
            return Link(row, "discarded", f"Discarded by {row.discarded_by}.")
        if row.is_prediction(rehearsal=self._site.rehearsal):
            return Link(row, "future", "It came before its epoch, so it is a prediction and not a measurement.")
        if row.epoch > self._site.clock() and row.status != "accepted":
            return Link(row, "future", "Its epoch is in the future; it will be taken up then.")
        if burn := next((burn for burn in self._burns if burn.start < row.epoch < end_of(burn)), None):
            return Link(row, "during-burn", f"Its epoch is during burn {burn.id}; supply one from after it.")
        return None

    def _judge(self, estimate: StateEstimate | None, row: OrbitRow, trusted: list[OrbitRow]) -> Link:
        link = self._step(estimate, row) if estimate else self._against_original(self._first(row), trusted)
        if doubt := self._doubt(row):
            link = replace(link, status="held", reason=doubt)
        if row.accepted_by or row.id in self._confirmed:
            why = self._confirmed.get(row.id) or f"{link.reason} Accepted by {row.accepted_by}.".strip()
            return Link(row, "accepted", why, link.estimate, link.arc, link.verdicts)
        # An orbit that arrives late is passed over if it does not lead to the next one, which is already accepted.
        after = None if row.status == "accepted" else next((t for t in trusted if t.epoch > row.epoch), None)
        if after and link.estimate and self._step(link.estimate, after).status != "accepted":
            return Link(row, "passed-over", f"It does not lead to the accepted orbit of {stamp(after.epoch)}.")
        return link

    def _doubt(self, row: OrbitRow) -> str:
        """An orbit whose fit is in doubt neither confirms another nor is confirmed."""
        return self._fits[row.id].doubt if row.id in self._fits else ""

    def _confirmed_by(self, row: OrbitRow, held: list[Link]) -> Link | None:
        """The earliest quarantined orbit that leads to this one, so that as few as can be are passed over."""
        for candidate in (one for one in held[-HELD_TRIED:] if not self._doubt(one.row) and not self._doubt(row)):
            if candidate.estimate and (link := self._step(candidate.estimate, row)).status == "accepted":
                if link.estimate and steady_force_m_s_per_day(link.estimate.coasts):
                    self._pushed.add(candidate.row.id)
                return candidate
        return None

    def _first(self, row: OrbitRow) -> Link:
        satellite, station = self._satellite, self._satellite.station_at(row.epoch)
        estimate = first_step(satellite, row.orbit, self._fits.get(row.id))
        if row.status == "accepted":
            return Link(row, "accepted", row.reason, estimate)
        place = forecast(self._earth, row.orbit, row.epoch, srp_m2_kg=estimate.srp_m2_kg)
        offset_deg = (place.longitude_deg - station.longitude_deg + 180) % 360 - 180
        limit_deg, move = (
            max(FAR_DEG, FAR_HALFWIDTHS * station.longitude_halfwidth_deg),
            satellite.latest_move(self._site.clock()),
        )
        if isinstance(move, Relocation) and row.epoch < move.end:
            offset_deg = off_the_way_deg(place.longitude_deg, satellite.origin_deg(move), move.longitude_deg)
            limit_deg = max(limit_deg, TAKE_OVER_DEG)
        if abs(offset_deg) <= limit_deg or isinstance(satellite.move_at(row.epoch), Disposal):
            return Link(row, "accepted", "", estimate)
        reason = (
            f"It is at {place.longitude_deg:.2f}°E, far from the station at {station.longitude_deg:g}°E; "
            "check its object, frame and time system, and the satellite file. To take it over from there, add a "
            "relocation that starts now."
        )
        return Link(row, "held", reason, estimate)

    def _against_original(self, link: Link, trusted: list[OrbitRow]) -> Link:
        """A first orbit may be corrected freely, until burns have been released on it."""
        original = next((row for row in trusted if row.epoch == link.row.epoch), link.row)
        if original is link.row or not (self._commanded or self._burns):
            return link
        compared = self._step(first_step(self._satellite, original.orbit, self._fits.get(original.id)), link.row)
        return link if compared.status == "accepted" else replace(compared, estimate=link.estimate)

    def _step(self, estimate: StateEstimate, row: OrbitRow) -> Link:
        flown = [burn for burn in self._burns if estimate.orbit.epoch <= burn.start < row.epoch]
        try:
            burns = tuple(as_burn(self._site, self._satellite, estimate, burn) for burn in flown)
            fit, pushed = self._fits.get(row.id), row.id in self._pushed
            arc, after, verdicts = step(
                self._earth, self._satellite, estimate, row.orbit, burns, fit, self._excluded, pushed=pushed
            )
        except (GeokeepError, ArithmeticError, ValueError) as error:
            spent_kg = sum(b.burn.propellant_kg * b.duration_s / b.burn.duration_s for b in flown if b.burn)
            carried = estimate.model_copy(update={"orbit": row.orbit, "mass_kg": estimate.mass_kg - spent_kg})
            return Link(row, "held", f"It cannot be compared with the orbit before it: {describe(error)}.", carried)
        reason = "" if arc.agrees else f"{arc.reason[:1].upper()}{arc.reason[1:].rstrip('.')}."
        return Link(row, "accepted" if arc.agrees else "held", reason, after, arc, dict(verdicts))
