"""`demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Options
from adapters.cli.output import figure, plain, say, say_unwrapped

if TYPE_CHECKING:
    from adapters.demo.story import Ending, Week

ROW = "{:>5}  {:>15}  {:>15}  {:>14}  {:>11}  {:>10}"


def demo(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new folder for the site. The default is geokeep-demo.")
    ] = None,
    serve: Annotated[bool, typer.Option("--serve", help="Then serve its console, until stopped.")] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The console's port.")] = 8000,
) -> None:
    """Fly a simulated satellite for three months, and leave its site to explore."""
    if not serve:
        _fly(context, folder)
        return
    from adapters.console.serving import LOOPBACK, listen, serve_demo
    from scheduler.service import running_clock

    with listen(LOOPBACK, port) as listener:
        now = context.obj.now
        serve_demo(_fly(context, folder), running_clock(now, 1.0) if now else None, listener, say)


def _fly(context: typer.Context, folder: Path | None) -> Path:
    from adapters.demo.story import ERRORS, fly_demo, fresh_folder
    from adapters.monitoring.logs import configure_logs
    from adapters.wiring import real_clock

    options: Options = context.obj
    configure_logs("error")
    folder = fresh_folder(folder or (None if options.site == Path() else options.site))
    say(
        "DEMO-1 keeps station at 117°E for three months. Its thrusters are not as their data sheet says, and two "
        "stations range it every hour. Each week: tracking in, orbit fitted, burn measured, next burn planned.\n"
    )
    say(ROW.format("Week", "W efficiency", "S efficiency", "Burn miss mm/s", "Longitude °", "Latitude °"))
    say(ROW.format("sheet", "1.000        ", "1.000        ", "", "", "").rstrip())
    ending = fly_demo(folder, options.now or real_clock(), _print_week)
    box = ending.satellite.station
    truth = (f"{ERRORS.thrusters[name].efficiency:.3f}        " for name in "WS")
    say(
        ROW.format(
            "true", *truth, "", f"box {box.longitude_halfwidth_deg:.3f}", f"box {box.latitude_halfwidth_deg:.3f}"
        )
    )
    _print_ending(ending, options)
    return folder


def _print_week(week: "Week") -> None:
    efficiencies = (figure(week.thrusters[name].efficiency, 3, week.thrusters[name].efficiency_sigma) for name in "WS")
    miss = "-" if week.along_track_miss_m_s is None else f"{abs(week.along_track_miss_m_s) * 1000:.1f}"
    say(ROW.format(week.number, *efficiencies, miss, f"{week.longitude_deg:.3f}", f"{week.latitude_deg:.3f}"))


def _print_ending(ending: "Ending", options: Options) -> None:
    say(
        "\nThe calibration converges on the true thrusters. The miss is the week's worst along-track error of a burn; "
        "longitude and latitude are the true satellite's farthest from the centre of its box.\n"
    )
    say(f"{ending.burns} burns were flown. The site is in {ending.folder}; try:\n")
    start = f"  geokeep --site {shlex.quote(str(ending.folder))}" + (
        f" --now {plain(options.now)}" if options.now else ""
    )
    commands = ["status", "tracking", "evaluations", "calibration"]
    if ending.waiting:
        commands += [f"show {ending.waiting.id}", f"approve {ending.waiting.id} --by operator-1", "run --once"]
    for command in commands:
        say_unwrapped(f"{start} {command}")


def register(app: typer.Typer) -> None:
    app.command()(demo)
