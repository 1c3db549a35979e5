"""A planning problem and its plan, as values. A stored problem is all that it takes to make its plan again."""

from datetime import datetime, timedelta
from typing import Literal

from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.moves import Disposal, Relocation, name_of
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Series, Utc, Value, Vector2, stored_as

Edge = Literal["east", "west", "north", "south"]

NOT_HELD = "The box cannot be held"
"""How a box check begins whose path itself leaves the box. The cycle knows such a check by it."""


class ManualBurn(Value):
    """An operator's own burn, by on-time or by the size of its delta-v."""

    thruster: str
    ignition: Utc
    duration_s: float | None = None
    delta_v_m_s: float | None = None
    yaw_deg: float = 0.0
    roll_deg: float = 0.0


class Neighbour(Value):
    """Another object to keep away from."""

    name: str
    estimate: StateEstimate = stored_as("knowledge")
    burns: tuple[Burn, ...] = ()
    satellite: Satellite | None = None
    """Given for a satellite of this site, whose coming burns can then be foreseen."""
    dropped: tuple[str, ...] = ()
    """Ids of `burns` that its waiting plan deletes. Their times stay taken, in case that plan is never released."""
    waypoints: tuple[Orbit, ...] = ()
    """Later states of its ephemeris, which coasting from the one before does not reach."""
    ephemeris_ends: Utc | None = None


class Trim(Value):
    """A burn that a plan counts on, but that is planned only once the north-south burn before it has been seen."""

    after: Utc
    """The end of that north-south burn."""
    due: Utc
    """When it is planned even with no newer orbit."""
    day: Utc
    """The beginning of the 24 hours in which it is expected."""
    delta_v_m_s: float

    def is_due(self, orbit_epoch: datetime, now: datetime) -> bool:
        return orbit_epoch > self.after or now >= self.due


class Transfer(Value):
    """A relocation or the disposal under way, as its last plan left it."""

    move: Relocation | Disposal
    filed: bool = True
    """False for the way to the station from a move that was taken out of the satellite file."""
    from_deg: float
    """By the satellite file."""
    found_deg: float | None = None
    """Where a relocation's first plan found the satellite."""
    arrival: Utc | None = None
    """From when the new box binds: the relocation's end, or later if that cannot be met."""
    to_come_m_s: float = 0.0
    """Along track, the plan's own burns included."""
    approved_m_s: float | None = None
    """What was to come when a person last had to approve it."""
    behind: Relocation | None = None
    """An earlier move that was never begun, so that the satellite is still where that one starts."""
    rejected: bool = False
    """A person has turned its first plan down."""
    after: Utc | None = None
    due: Utc | None = None
    """The next plan is made on the first orbit from `after` on, or else when it is `due`."""
    complete: bool = False
    """Only a disposal stays on record once it is."""

    @property
    def name(self) -> str:
        return name_of(self.move)

    @property
    def slots_deg(self) -> tuple[float, float]:
        """The two ends of a relocation, between which it passes other slots."""
        assert isinstance(self.move, Relocation)
        return self.from_deg if self.found_deg is None else self.found_deg, self.move.longitude_deg

    @property
    def kind(self) -> Literal["relocation", "disposal"]:
        return "relocation" if isinstance(self.move, Relocation) else "disposal"

    @property
    def begun(self) -> bool:
        return self.approved_m_s is not None

    @property
    def first_unmade(self) -> Relocation | Disposal:
        return self.behind or self.move

    def is_due(self, orbit_epoch: datetime, now: datetime) -> bool:
        return bool((self.after and orbit_epoch >= self.after) or (self.due and now >= self.due))


class PlanningProblem(Value):
    """With no day, no recovery, no trim due and no manual burn, the plan only renews the contingency burns."""

    satellite: Satellite
    estimate: StateEstimate = stored_as("knowledge")
    now: Utc
    burns: tuple[Burn, ...] = ()
    """Every burn that is released and not deleted, or was reported, and that ends after the orbit's epoch."""
    earlier: tuple[Burn, ...] = ()
    """Those that ended in the two days before it. They count toward the firing hours and the least gap."""
    east_west_day: Utc | None = None
    north_south_day: Utc | None = None
    """The beginnings of the days that are due. One plan may serve both."""
    recovery: bool = False
    """Burn as soon as it helps, out of cycle, on each axis whose box would be left."""
    manoeuvre: Literal["double", "triple"] | None = None
    """An operator's request. Without an east-west day it is flown out of cycle."""
    manual: tuple[ManualBurn, ...] = ()
    replace: tuple[str, ...] = ()
    """Ids of burns on board to plan anew. Contingency burns always are. One too near to be deleted stays."""
    newer_orbit_held: bool = False
    neighbours: tuple[Neighbour, ...] = ()
    trim: Trim | None = None
    """What the newest decided plan announced."""
    transfer: Transfer | None = None
    move_due: bool = False
    """Plan the transfer's next burns, which then serve the days that are due too."""

    @property
    def trim_due(self) -> bool:
        return self.trim is not None and self.trim.is_due(self.estimate.orbit.epoch, self.now)

    @property
    def earliest(self) -> datetime:
        """The first moment at which a new command, a delete included, can act."""
        return earliest_command(self.satellite, self.now, by_hand=bool(self.manual))


def earliest_command(satellite: Satellite, now: datetime, *, by_hand: bool = False) -> datetime:
    """It has to be approved, and then uploaded."""
    cycle, manual = satellite.cycle, satellite.approval.mode == "manual" or by_hand
    return now + timedelta(minutes=cycle.upload_lead_minutes + (cycle.approval_minutes if manual else 1))


class Check(Value):
    name: str
    status: Literal["pass", "warn", "fail"]
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    message: str


class Track(Value):
    """One axis of a prediction, for each hour from its start."""

    offset_deg: Series
    three_sigma_deg: Series
    without_deg: Series = ()
    """The offset if the plan were not sent."""


class Prediction(Value):
    """Each axis runs to its own next regular burn, so the two may differ in length."""

    start: Utc
    longitude: Track
    """East of the station; in a relocation, of its destination."""
    latitude: Track
    eccentricity: tuple[Vector2, ...]
    inclination_deg: tuple[Vector2, ...]
    """Mean vectors, true of date, for each day from `start`."""


class Plan(Value):
    """With no burns and no deletes it is a decision not to burn, and `reason` says why."""

    burns: tuple[Burn, ...]
    """In order of ignition, contingency burns included. They have no ids yet."""
    deletes: tuple[str, ...]
    deadline: Utc | None
    """The last moment at which it can be released."""
    reason: str
    checks: tuple[Check, ...]
    prediction: Prediction
    foreseen: tuple[Burn, ...] = ()
    """Coming north-south burns and trims that were allowed for. They are not commanded by this plan."""
    trim: Trim | None = None
    """A trim that is to be planned before the next burn day."""
    transfer: Transfer | None = None


class BoxExit(Value):
    edge: Edge
    time: Utc
    offset_deg: float
    """The farthest that it gets from the centre."""


class BoxForecast(Value):
    """Where the satellite is now, and whether it stays in its box until the next regular burns."""

    longitude_deg: float
    longitude_offset_deg: float
    latitude_deg: float
    exits: tuple[BoxExit, ...]


class Autonomy(Value):
    """How long the box holds at 3σ on the burns now on board."""

    days: float
    days_by_edge: dict[Edge, float | None]
    """None where the edge is not reached within `horizon_days`."""
    horizon_days: float
    prediction: Prediction
