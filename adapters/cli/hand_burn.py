"""The options of a burn by hand, which `burn` proposes and `preview` tries."""

from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import parse_time

if TYPE_CHECKING:
    from pipeline.planning.model import ManualBurn

Duration = Annotated[float | None, typer.Option("--duration-s", metavar="S", help="The on-time.")]
DeltaV = Annotated[float | None, typer.Option("--delta-v-m-s", metavar="V", help="Or the size of the delta-v.")]
Yaw = Annotated[float, typer.Option("--yaw-deg", metavar="A", help="From T toward N.")]
Roll = Annotated[float, typer.Option("--roll-deg", metavar="A", help="From N toward R.")]


def entered(
    thruster: str, at: str, duration_s: float | None, delta_v_m_s: float | None, yaw_deg: float, roll_deg: float
) -> "ManualBurn":
    from pipeline.planning.model import ManualBurn

    size = delta_v_m_s if duration_s is None else duration_s
    if size is None or (duration_s is not None and delta_v_m_s is not None):
        raise typer.BadParameter("give either --duration-s or --delta-v-m-s")
    if not 0 < size < 1e6:
        raise typer.BadParameter("the size of a burn is a number above 0; its thruster gives its direction")
    if not (abs(yaw_deg) <= 180 and abs(roll_deg) <= 180):
        raise typer.BadParameter("yaw and roll are angles from -180 to 180")
    return ManualBurn(
        thruster=thruster,
        ignition=parse_time(at, "--at"),
        duration_s=duration_s,
        delta_v_m_s=delta_v_m_s,
        yaw_deg=yaw_deg,
        roll_deg=roll_deg,
    )
