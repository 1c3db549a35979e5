"""From a satellite file and a command's options to a scenario."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import typer
from pydantic import ValidationError

from adapters.cli.output import warn
from adapters.text.toml import load_toml
from pipeline.orbit.earth import Earth
from pipeline.propagator.mean_elements import mean_elements
from pipeline.simulation.scenario import NO_ERRORS, ErrorModel, MeanOrbit
from pipeline.spacecraft.move_shortcomings import move_shortcomings
from pipeline.spacecraft.names import name_key
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.shortcomings import shortcomings
from pipeline.spacecraft.strategy_names import CLASSICAL
from pipeline.spacecraft.strategy_names import STRATEGY_NAMES as STRATEGY_NAMES
from pipeline.spacecraft.strategy_names import with_strategy as with_strategy
from pipeline.values import GeokeepError


def error_model(settings: Sequence[str], *, none: bool, usual: Mapping[str, float]) -> ErrorModel:
    """`settings` are NAME=VALUE. They change `usual`, or else a model with no errors."""
    values = NO_ERRORS.model_dump() if none else dict(usual)
    for setting in settings:
        name, _, text = setting.partition("=")
        name = name.strip().lower().replace("-", "_")
        if name not in ErrorModel.model_fields:
            known = ", ".join(ErrorModel.model_fields).replace("_", "-")
            raise typer.BadParameter(f"{setting!r} is not NAME=VALUE with one of {known}", param_hint="--error")
        try:
            values[name] = getattr(ErrorModel.model_validate({name: text.strip()}), name)
        except ValidationError as error:
            raise typer.BadParameter(f"{setting!r}: {error.errors()[0]['msg']}", param_hint="--error") from None
    return ErrorModel.model_validate(values)


def strategy_word(text: str) -> str:
    word = text.strip().lower().replace("_", "-").replace("synchronized", "synchronised")
    if word not in (*STRATEGY_NAMES, *CLASSICAL):
        raise typer.BadParameter(f"{text!r} is not one of {', '.join(STRATEGY_NAMES)}", param_hint="--strategy")
    return word


def read_satellites(paths: Sequence[Path]) -> list[Satellite]:
    satellites = [load_toml(path, Satellite) for path in paths]
    for index, satellite in enumerate(satellites):
        if any(name_key(other.name) == name_key(satellite.name) for other in satellites[:index]):
            raise GeokeepError(f"{paths[index]}: an earlier file is named {satellite.name} too; give each its own name")
        for sentence in (*shortcomings(satellite), *dict(move_shortcomings(satellite)).values()):
            warn(f"warning: {paths[index]}: {sentence}")
    return satellites


def first_orbit(earth: Earth, satellite: Satellite, path: Path) -> tuple[datetime, MeanOrbit]:
    """The newest orbit of this satellite in a file; in a file of one object, whatever that is called."""
    from adapters.inbox.reading import read_file

    readings = read_file(path, earth).orbits
    keys = {name_key(key) for key in (satellite.name, satellite.object_id, *satellite.aliases)}
    if len({(each.object_name, each.object_id) for each in readings}) > 1:
        readings = tuple(
            r for r in readings if keys & set(map(name_key, (r.object_name, r.object_id, r.catalogue_number)))
        )
    if not readings:
        raise GeokeepError(f"{path} holds no orbit of {satellite.name}; name another file")
    orbit, body = readings[-1].orbit, satellite.spacecraft
    srp_m2_kg = body.srp_area_m2 * body.srp_coefficient / body.mass_kg
    mean = mean_elements(earth, earth.tt_s(orbit.epoch), np.array(orbit.state_gcrf), srp_m2_kg=srp_m2_kg)
    return orbit.epoch, MeanOrbit(**mean.model_dump(exclude={"sma_m"}))
