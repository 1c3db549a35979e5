"""From the `[[ground]]` tables of `site.toml` to adapters. Building one reads no secret and reaches no server."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from adapters.ground.extras import import_part
from adapters.ground.settings import ConfiguredAdapter
from adapters.text.errors import did_you_mean, quoted
from adapters.text.toml import TomlError, validate_table
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError
from scheduler.ground import GroundAdapter

ENTRY_POINT_GROUP = "geokeep.ground"
_BUILT_IN = {
    "folder": ("folder", "FolderSettings", "FolderDrop"),
    "sftp": ("sftp", "SftpSettings", "SftpDrop"),
    "yamcs": ("yamcs.link", "YamcsSettings", "YamcsLink"),
}
_MEMBERS = ("name", "commands_spacecraft", "serves", "stage", "send", "arrival")


def build_adapters(site_dir: Path, tables: Sequence[Mapping[str, object]], earth: Earth) -> list[GroundAdapter]:
    """With no table, loads go to the site's outbox."""
    file, adapters = site_dir / "site.toml", list[GroundAdapter]()
    for place, table in enumerate(tables or [{"kind": "folder"}], 1):
        where = f"{file}: ground[{place}]"
        try:
            adapter = _build(where, site_dir, table, earth)
        except TomlError:
            raise
        except GeokeepError as error:
            raise GeokeepError(f"{where}: {error}") from None
        if adapter.name.casefold() in (other.name.casefold() for other in adapters):
            raise GeokeepError(f"{where}: an earlier adapter is named {adapter.name} too; give each its own `name`")
        if twin := next((other for other in adapters if _doubles(adapter, other)), None):
            raise GeokeepError(f"{where}: it would send the same loads to the same place as {twin.name}; remove one")
        adapters.append(adapter)
    if not any(adapter.commands_spacecraft for adapter in adapters):
        raise GeokeepError(f"{file}: every ground adapter is only a copy; set commands_spacecraft = true on one")
    return adapters


def _doubles(adapter: GroundAdapter, other: GroundAdapter) -> bool:
    return isinstance(adapter, ConfiguredAdapter) and isinstance(other, ConfiguredAdapter) and adapter.doubles(other)


def _build(where: str, site_dir: Path, table: Mapping[str, object], earth: Earth) -> GroundAdapter:
    kind = next((str(value) for key, value in table.items() if key.casefold() == "kind"), None)
    if kind is None:
        raise GeokeepError(f"kind is missing; write one of {', '.join(_BUILT_IN)}")
    kind = kind.strip().casefold()
    rest = {key.casefold() if key.casefold() == "name" else key: value for key, value in table.items()}
    rest = {"name": "outbox" if kind == "folder" else kind} | {k: v for k, v in rest.items() if k.casefold() != "kind"}
    if kind not in _BUILT_IN:
        return _build_plug_in(kind, rest, site_dir, earth)
    part, settings, adapter = _BUILT_IN[kind]
    module = import_part(part)
    built: GroundAdapter = getattr(module, adapter)(
        validate_table(where, rest, getattr(module, settings)), site_dir, earth
    )
    return built


def _build_plug_in(kind: str, table: Mapping[str, object], site_dir: Path, earth: Earth) -> GroundAdapter:
    from importlib.metadata import entry_points

    offered = entry_points(group=ENTRY_POINT_GROUP)
    matches = [point for point in offered if point.name.casefold() == kind]
    if not matches:
        kinds = [*_BUILT_IN, *sorted(offered.names)]
        hint = did_you_mean(kind, kinds) or f"; use {', '.join(kinds)}, or install the package that offers it"
        raise GeokeepError(f"there is no adapter of kind {quoted(kind)}{hint}")
    if len(matches) > 1:
        raise GeokeepError(f"{matches[0].value} and {matches[1].value} both offer kind {kind}; uninstall one")
    try:
        adapter: GroundAdapter = matches[0].load()(table, site_dir, earth)
    except GeokeepError:
        raise
    except Exception as error:  # Its message is another's, and may hold a secret.
        cause = f"no module {error.name}" if isinstance(error, ModuleNotFoundError) else type(error).__name__
        raise GeokeepError(f"{matches[0].value} failed ({cause}); check its table and its installation") from None
    if missing := [member for member in _MEMBERS if not hasattr(adapter, member)]:
        raise GeokeepError(f"{matches[0].value} made an adapter without {', '.join(missing)}; tell its authors")
    return adapter
