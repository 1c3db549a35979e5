"""A backup is one ZIP file: the site's files, and its store as an SQLite file whichever database it uses."""

import json
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.ground.files import LocalFiles
from adapters.site.folder import make_folders
from adapters.site.settings import SETTINGS_FILE, read_settings
from adapters.text.decoding import decode
from adapters.wiring import database_of, open_site
from pipeline.values import GeokeepError
from scheduler.operations.restoring import mark_restored
from scheduler.site import Clock, Site
from scheduler.store import audit
from scheduler.store.columns import storable
from scheduler.store.copying import copy_store
from scheduler.store.database import Database, database_url
from scheduler.tick import INBOX_LOCK

FORMAT = "geokeep-backup/1"
MANIFEST, STORE, FILES = "backup.json", "store.db", "site"
# What was delivered is restored out of the ground system's sight, which would otherwise take it on board again.
DELIVERED = "delivered-before-restore"


def back_up(site: Site, target: Path) -> None:
    """The service may be running. The file appears whole or not at all, and only its owner can read it."""
    if target.exists():
        raise GeokeepError(f"{target} exists, and is never overwritten; choose another name")
    if not target.parent.is_dir():
        raise GeokeepError(f"there is no folder {target.parent}; make it first")
    with TemporaryDirectory(prefix=".backup-", dir=target.parent) as scratch:
        draft, snapshot = Path(scratch, "backup.zip"), Path(scratch, STORE)
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            # While this is held, no file can pass from the inbox into the store unseen.
            with site.database.lock(INBOX_LOCK), closing(Database(database_url(STORE, Path(scratch)))) as copy:
                manifest = {"format": FORMAT, "made": site.clock().isoformat(), "version": site.version}
                copy_store(site.database, copy)
                _add_files(archive, site, inbox=True)
            archive.writestr(MANIFEST, json.dumps(manifest))
            archive.write(snapshot, STORE)
            _add_files(archive, site, inbox=False)
        _sync(draft)
        LocalFiles().move(draft, target)


def _add_files(archive: zipfile.ZipFile, site: Site, *, inbox: bool) -> None:
    tables = ({key.casefold(): value for key, value in table.items()} for table in read_settings(site.folder).ground)
    drops = [(site.folder / str(table.get("path", "outbox"))).resolve() for table in (*tables, {})]
    for path in _files(site, site.folder):
        name = path.relative_to(site.folder)
        if (name.parts[0] == "inbox") == inbox:
            delivered = any(path.resolve().is_relative_to(drop) for drop in drops if drop != site.folder.resolve())
            with suppress(FileNotFoundError):
                archive.write(path, storable(str(Path(FILES, DELIVERED if delivered else "", name))))


def _files(site: Site, folder: Path) -> Iterator[Path]:
    live = site.database.file
    with suppress(FileNotFoundError):
        for path in sorted(folder.iterdir()):
            if path.name == ".locks" or path.name.startswith(".backup-"):
                continue
            if path.is_dir():
                if folder == site.folder or not path.is_symlink():
                    yield from _files(site, path)
            elif path.is_file() and not (live and str(path) in (str(live), f"{live}-wal", f"{live}-shm")):
                yield path


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def restore(source: Path, folder: Path, *, database: str | None = None, clock: Clock | None = None) -> datetime:
    """Into a new folder and an empty database. Returns when the backup was made."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise GeokeepError(f"{folder} is not an empty folder, and is never overwritten; restore into a new one")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".restore-", dir=folder) as scratch:
        made, draft = _unpack(source, Path(scratch)), Path(scratch, FILES)
        if database is not None:
            _name_database(draft / SETTINGS_FILE, database)
        make_folders(draft)
        with closing(Database(database_url(STORE, Path(scratch)))) as snapshot:
            snapshot.prepare()
            with snapshot.session() as session:
                audit.verify(session)
            with closing(database_of(draft, read_settings(draft))) as target:
                if target.file:
                    target.file.parent.mkdir(parents=True, exist_ok=True)
                copy_store(snapshot, target)
        with open_site(draft, clock=clock) as site:
            mark_restored(site, made)
        # Until site.toml is in its place, the folder is no site.
        for path in sorted(draft.iterdir(), key=lambda path: path.name == SETTINGS_FILE):
            shutil.move(path, folder)
    return made


def _unpack(source: Path, scratch: Path) -> datetime:
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise GeokeepError(f"{source} is a backup of a newer release of geokeep; upgrade geokeep")
            if not {STORE, f"{FILES}/{SETTINGS_FILE}"} <= set(archive.namelist()):
                raise zipfile.BadZipFile
            for member in archive.infolist():
                path = Path(archive.extract(member, scratch))
                if not member.is_dir():
                    path.chmod(member.external_attr >> 16 & 0o777 | 0o600)
            return datetime.fromisoformat(manifest["made"])
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise GeokeepError(f"{source} is not a whole geokeep backup; use another copy") from None


def _name_database(settings: Path, database: str) -> None:
    text = re.sub(r"(?mi)^\s*database\s*=.*\n?", "", decode(settings.read_bytes()).text)
    settings.write_text(f"database = {json.dumps(database, ensure_ascii=False)}\n{text}", encoding="utf-8")
