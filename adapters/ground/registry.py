"""From the `[[ground]]` tables of `site.toml` to adapters."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from adapters.ground.folder import FolderDrop, FolderSettings
from pipeline.orbit.earth import Earth
from scheduler.ground import GroundAdapter


def build_adapters(site_dir: Path, tables: Sequence[Mapping[str, object]], earth: Earth) -> list[GroundAdapter]:
    """With no table, loads go to the site's outbox."""
    return [
        FolderDrop(
            FolderSettings.model_validate({"name": "outbox"} | {k: v for k, v in table.items() if k != "kind"}),
            site_dir,
            earth,
        )
        for table in tables or [{}]
    ]
