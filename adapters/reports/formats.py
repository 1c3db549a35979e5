"""A report as HTML, CSV or JSON."""

import base64
import csv
import hashlib
import io
import re
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from jinja2 import Template
from markupsafe import Markup

from adapters.ground.command_file import file_name, time_tag
from adapters.ground.files import LocalFiles
from adapters.reports.templating import environment, stylesheet
from pipeline.reporting import burn_figures, record
from pipeline.reporting.burn_figures import Measured
from pipeline.spacecraft.names import ascii_name
from scheduler.queries.report import EvaluationReport
from scheduler.queries.trends import FlownBurn

Format = Literal["html", "csv", "json"]
FORMATS: tuple[Format, ...] = get_args(Format)
FIGURES = (
    "delta_v_m_s",
    "delta_v_r_m_s",
    "delta_v_t_m_s",
    "delta_v_n_m_s",
    "efficiency_sma",
    "efficiency_eccentricity",
    "efficiency_inclination",
    "direction_error_deg",
    "centroid_error_s",
    "sheet_efficiency",
    "coupling_radial",
    "coupling_along_track",
)
PARTS = {"_planned": "planned", "": "value", "_sigma": "sigma", "_reading": "reading"}
COLUMNS = (
    *("satellite", "command_id", "plan_id", "time", "thruster", "commanded_s", "reported_s", "propellant_kg"),
    *(figure + suffix for figure in FIGURES for suffix in PARTS),
    *("array_angle_deg", "anomaly", "calibration", "excluded", "joint_with", "approved_by", "override"),
    *(f"efficiency_sum{suffix}" for suffix in PARTS),
    "suspected",
)


def render(report: EvaluationReport, kind: Format) -> bytes:
    if kind == "json":
        return (report.model_dump_json(indent=2) + "\n").encode()
    if kind == "csv":
        return _csv(report)
    page = _template().render(r=report, style=Markup(_style()), policy=policy(), limits=burn_figures, method=record)
    return page.encode()


def stem(report: EvaluationReport) -> str:
    if report.scope == "burn":
        return file_name(report.burns[0].command_id)
    if report.scope == "cycle":
        return file_name(f"{ascii_name(report.satellite)}-cycle-{report.start:%Y-%m-%d}")
    return file_name(
        f"{ascii_name(report.satellite)}-{report.start:%Y-%m-%d}-to-{report.end - timedelta(seconds=1):%Y-%m-%d}"
    )


def site_reports(site_dir: Path, report: EvaluationReport) -> Path:
    return site_dir / "reports" / file_name(ascii_name(report.satellite))


def write_all(report: EvaluationReport, folder: Path) -> list[Path]:
    paths = [folder / f"{stem(report)}.{kind}" for kind in FORMATS]
    for path, kind in zip(paths, FORMATS, strict=True):
        LocalFiles().replace(path, render(report, kind))
    return paths


@cache
def policy() -> str:
    """The page may use its own stylesheet, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"


@cache
def _style() -> str:
    return stylesheet("base.css") + stylesheet("report.css")


@cache
def _template() -> Template:
    return environment().get_template("report.html")


def _csv(report: EvaluationReport) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    for burn in report.burns:
        writer.writerow({column: _inert(cell) for column, cell in _row(report, burn).items()})
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: object) -> object:
    """A spreadsheet takes text that begins so for a formula, also after a semicolon or tab if it splits there."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])", r"\1'", cell)


def _row(report: EvaluationReport, burn: FlownBurn) -> dict[str, object]:
    figures, coupling = burn.figures, burn.figures.coupling
    named: dict[str, Measured | None] = {name: getattr(figures, name, None) for name in (*FIGURES, "efficiency_sum")}
    named |= {f"delta_v_{axis}_m_s": part for axis, part in zip("rtn", figures.delta_v_rtn_m_s, strict=True)}
    if coupling:
        named |= {"coupling_radial": coupling.radial, "coupling_along_track": coupling.along_track}
    approvals = [approval for plan in report.plans if plan.id == burn.plan_id for approval in plan.approvals]
    return {
        **burn.model_dump(include=set(COLUMNS)),
        **{name + suffix: getattr(one, part) for name, one in named.items() if one for suffix, part in PARTS.items()},
        "satellite": report.satellite,
        "time": time_tag(burn.time),
        "array_angle_deg": coupling.array_angle_deg if coupling else None,
        "calibration": burn.verdict,
        "joint_with": " ".join(burn.joint_with),
        "approved_by": " and ".join(approval.approver for approval in approvals),
        "override": " | ".join(approval.override for approval in approvals if approval.override),
    }
