"""The kinds of satellite to which mishaps happen. All have short cycles, so that much is at stake in a few weeks."""

from dataclasses import dataclass, field

from pipeline.simulation.true_satellite import Errors
from tests.rehearsal import ERRORS, satellite_text

SPARE = '[[thrusters]]\nname = "W2"\ndirection_rtn = [0.0, -1.0, 0.0]\n'
SPARE += "thrust_n = 10.0\nisp_s = 200.0\nmin_on_time_s = 1.0\n"
# A classical strategy plans faster, and burns in every cycle.
SYMMETRY = '[strategy]\nlongitude = "symmetry"\n'
PAIR = (
    SPARE.replace("W2", "W3")
    + '[[thruster_sets]]\nname = "WEST"\nbackup = "W2"\nmembers = [{ thruster = "W" }, { thruster = "W3" }]\n'
)
IONS = '[strategy]\nlongitude = "electric"\n' + "".join(
    f'[[thrusters]]\nname = "{name}"\ndirection_rtn = [-0.696, {0.123 * east}, {0.707 * north}]\n'
    "thrust_n = 0.08\nisp_s = 3400.0\nmin_on_time_s = 300.0\nmax_on_time_s = 7200.0\n"
    for name, east, north in (("NE", 1, 1), ("NW", -1, 1), ("SE", 1, -1), ("SW", -1, -1))
)


@dataclass(frozen=True)
class Kind:
    weight: int
    """How often it is drawn."""
    tables: str
    values: dict = field(default_factory=dict)
    dying: tuple = ("W",)
    """The thruster that is taken out of service, and the sets that go with it."""
    errors: Errors = ERRORS

    def text(self, **values):
        values = {"east_west_days": 3, "longitude_halfwidth_deg": 0.05} | values | self.values
        text = satellite_text(**values)
        if SYMMETRY in self.tables and "WEST" not in self.dying:
            text = text.replace('name = "W"\n', 'name = "W"\nbackup = "W2"\n')
        return (text.partition("[[thrusters]]")[0] if self.tables == IONS else text) + self.tables


_BOTH_AXES = {"north_south_days": 6, "north_south_lead_days": 1, "latitude_halfwidth_deg": 0.03}
_ELECTRIC = _BOTH_AXES | {"north_south_days": 3, "north_south_lead_days": 0, "preload": "none"}
KINDS = {
    "classical": Kind(10, SPARE + SYMMETRY),
    "narrow": Kind(3, SPARE + SYMMETRY, {"east_west_days": 7, "longitude_halfwidth_deg": 0.04}),
    "set": Kind(2, SPARE + PAIR + SYMMETRY, dying=("W", "WEST")),
    "optimal": Kind(3, SPARE),
    "both axes": Kind(1, SPARE, _BOTH_AXES),
    "electric": Kind(1, IONS, _ELECTRIC, dying=("NW",), errors=Errors()),
}
