"""The site's state in Prometheus's text format. All is read from the store, so any process can give it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import get_args

from scheduler.queries.events import count_events, count_unsent_alerts, list_alerts
from scheduler.queries.status import SatelliteStatus, fleet_status, health
from scheduler.site import Site
from scheduler.states import AlertKind

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
Sample = tuple[Mapping[str, str], float | None]

PER_SATELLITE: dict[str, tuple[str, Callable[[SatelliteStatus], float | None]]] = {
    "longitude_offset_degrees": ("Predicted longitude, east of the station.", lambda s: s.longitude_offset_deg),
    "latitude_degrees": ("Predicted latitude.", lambda s: s.latitude_deg),
    "orbit_age_seconds": (
        "Age of the newest accepted orbit.",
        lambda s: None if s.orbit_coarse else s.orbit_age_hours and s.orbit_age_hours * 3600,
    ),
    "orbit_held": ("1 while a newer orbit is quarantined.", lambda s: s.orbit_held),
    "autonomy_seconds": (
        "How long the box holds with no ground.",
        lambda s: s.autonomy_days and s.autonomy_days * 86400,
    ),
    "propellant_kilograms": ("Book-kept propellant.", lambda s: s.propellant_kg),
    "burns_on_board": ("Burns still to fire.", lambda s: len(s.on_board)),
    "plan_waiting": (
        "1 while a plan awaits approval.",
        lambda s: bool(s.plan and s.plan.status == "awaiting-approval"),
    ),
    "plan_deadline_timestamp_seconds": (
        "Deadline of the unreleased plan.",
        lambda s: s.plan.deadline.timestamp() if s.plan and s.plan.deadline else None,
    ),
}


def metrics_text(site: Site) -> str:
    pulse, fleet = health(site, max_age_s=0), fleet_status(site)
    alerts = Counter(alert.kind for alert in list_alerts(site))
    ticked = pulse.last_tick.timestamp() if pulse.last_tick else 0.0
    families = [
        _family("last_tick_timestamp_seconds", "When the last tick completed; 0 if none has.", [({}, ticked)]),
        _family("failing_steps", "Steps that fail in each tick.", [({}, pulse.failing_steps)]),
        _family("events_total", "Events in the audit trail.", [({}, count_events(site))]),
        _family("alerts_open", "Open alerts.", [({"kind": kind}, alerts[kind]) for kind in get_args(AlertKind)]),
        _family("alerts_unsent", "Alerts that a notifier has yet to take.", [({}, count_unsent_alerts(site))]),
    ]
    for name, (meaning, value) in PER_SATELLITE.items():
        families.append(_family(name, meaning, [({"satellite": one.satellite}, value(one)) for one in fleet]))
    return "".join(families)


def _family(name: str, meaning: str, samples: Iterable[Sample]) -> str:
    """Label values need no escaping: a satellite's name holds no quote, backslash or line end."""
    name = f"geokeep_{name}"
    lines = [f"# HELP {name} {meaning}", f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"]
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{text}"' for key, text in labels.items())
            lines.append(f"{name}{f'{{{pairs}}}' if pairs else ''} {float(value)!r}")
    return "\n".join(lines) + "\n"
