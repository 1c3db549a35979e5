"""The drop into a folder of an SFTP server."""

import io
import logging
import stat
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath, PurePosixPath
from typing import Annotated, Any, Self

import paramiko
from paramiko.sftp import CMD_EXTENDED
from pydantic import Field, model_validator

from adapters.ground.drop import Drop, DropSettings
from adapters.ground.files import FolderRenameError
from adapters.ground.handover import Handover
from adapters.ground.known_hosts import KnownHosts
from adapters.ground.settings import Seconds, delivery_errors
from adapters.site.secrets import Secret
from adapters.text.errors import TextError
from pipeline.orbit.earth import Earth
from scheduler.ground import DeliveryError
from scheduler.loads import Load

# Paramiko logs a traceback for each broken connection. The cause is in the DeliveryError.
_QUIET = logging.getLogger("geokeep.sftp.transport")
_QUIET.addHandler(logging.NullHandler())
_QUIET.propagate = False


class SftpSettings(DropSettings):
    host: Annotated[str, Field(pattern=r"^[\w.:-]+$")]
    port: Annotated[int, Field(ge=1, le=65_535)] = 22
    user: str
    path: str
    known_hosts: str
    private_key: Secret | None = None
    passphrase: Secret | None = None
    password: Secret | None = None
    timeout_s: Seconds = 20.0

    @model_validator(mode="after")
    def _require_one_login(self) -> Self:
        if (self.private_key is None) == (self.password is None):
            raise ValueError("give either private_key or password")
        return self


class SftpDrop(Drop):
    def __init__(self, settings: SftpSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir, earth)
        self._settings = settings
        self.destination = (settings.host, settings.port, settings.user, PurePosixPath(settings.path), settings.format)

    @contextmanager
    def _open(self, load: Load) -> Iterator[Handover]:
        settings, folder = self._settings, PurePosixPath(self._settings.path)
        staging = PurePosixPath(settings.staging or folder / ".geokeep") / self.name
        where = f"{settings.path} on {settings.host}:{settings.port}"
        with delivery_errors(where), closing(paramiko.SSHClient()) as client:
            try:
                files = SftpFiles(self._connect(client))
                if not files.is_folder(folder):
                    raise DeliveryError(f"there is no folder {where}; make it")
                yield Handover(files, folder, staging, load)
            except paramiko.AuthenticationException:
                if not ((transport := client.get_transport()) and transport.is_active()):
                    raise ConnectionError("the connection failed during the login") from None
                raise DeliveryError(f"{settings.host} did not let {settings.user} in; check the login") from None
            except (paramiko.SSHException, paramiko.SFTPError, EOFError) as error:
                raise ConnectionError(f"the connection failed: {str(error).strip(': ') or 'it was closed'}") from None

    def _connect(self, client: paramiko.SSHClient) -> paramiko.SFTPClient:
        settings, known_hosts = self._settings, self.site_dir / Path(self._settings.known_hosts).expanduser()
        try:
            listed = KnownHosts(known_hosts.read_bytes(), settings.host, settings.port)
        except TextError as error:
            raise DeliveryError(error.in_file(str(known_hosts))) from None
        unverified = self._unverified

        class Verify(paramiko.MissingHostKeyPolicy):
            """Paramiko is given no keys, so it asks about every one, before it logs in."""

            def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
                if not listed.trusts(key.asbytes()):
                    raise unverified(key)

        def transport(*arguments: Any, **options: Any) -> paramiko.Transport:
            made = paramiko.Transport(*arguments, **options)
            security = made.get_security_options()
            security.key_types = sorted(security.key_types, key=lambda algorithm: not listed.has_kind(algorithm))
            return made

        client.set_missing_host_key_policy(Verify)
        client.set_log_channel(_QUIET.name)
        client.connect(
            settings.host,
            settings.port,
            settings.user,
            password=settings.password.read(self.site_dir) if settings.password else None,
            pkey=self._private_key(settings.private_key) if settings.private_key else None,
            allow_agent=False,
            look_for_keys=False,
            timeout=settings.timeout_s,
            banner_timeout=settings.timeout_s,
            auth_timeout=settings.timeout_s,
            channel_timeout=settings.timeout_s,
            transport_factory=transport,
        )
        # Opening the subsystem has no timeout of its own, but ends when the connection is closed.
        watchdog = threading.Timer(settings.timeout_s, client.close)
        watchdog.start()
        try:
            sftp = client.open_sftp()
        finally:
            watchdog.cancel()
        sftp.sock.settimeout(settings.timeout_s)
        return sftp

    def _private_key(self, secret: Secret) -> paramiko.PKey:
        text = secret.read(self.site_dir)
        passphrase = self._settings.passphrase.read(self.site_dir) if self._settings.passphrase else None
        for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
            with suppress(paramiko.SSHException, ValueError, IndexError):
                return kind.from_private_key(io.StringIO(text), passphrase)
        raise DeliveryError("private_key is no Ed25519, ECDSA or RSA key, or its passphrase is missing or wrong")

    def _unverified(self, key: paramiko.PKey) -> DeliveryError:
        return DeliveryError(
            f"{self._settings.host}:{self._settings.port} shows the host key {key.fingerprint}, which "
            f"{self._settings.known_hosts} does not list for it, or revokes; add it once the server's owner has "
            "confirmed it"
        )


class SftpFiles:
    def __init__(self, sftp: paramiko.SFTPClient) -> None:
        self._sftp = sftp

    def is_folder(self, path: PurePath) -> bool:
        try:
            return stat.S_ISDIR(self._sftp.stat(str(path)).st_mode or 0)
        except FileNotFoundError:
            return False

    def read(self, path: PurePath) -> bytes | None:
        try:
            with self._sftp.open(str(path), "rb") as file:
                return file.read()
        except FileNotFoundError:
            return None

    def write(self, path: PurePath, content: bytes) -> None:
        with self._sftp.open(str(path), "wxb") as file:
            file.write(content)
            file.flush()
            try:
                self._sftp._request(CMD_EXTENDED, "fsync@openssh.com", file.handle)  # type: ignore[attr-defined]
            except OSError as error:
                _allow_unsupported(error)
        if self.read(path) != content:
            raise OSError(f"{path} was not stored as it was sent")

    def make_folder(self, path: PurePath) -> None:
        if path != path.parent and not self.is_folder(path):
            self.make_folder(path.parent)
            try:
                self._sftp.mkdir(str(path))
            except OSError:
                if not self.is_folder(path):
                    raise

    def move(self, source: PurePath, target: PurePath) -> None:
        """OpenSSH's plain rename is a link and then an unlink, so its POSIX one is preferred."""
        try:
            self._sftp.posix_rename(str(source), str(target))
        except OSError as error:
            if _is_fatal(error):
                raise
            try:
                self._sftp.rename(str(source), str(target))
            except OSError as refusal:
                if not _is_fatal(refusal) and self.is_folder(source):
                    raise FolderRenameError(str(refusal)) from None
                raise

    def remove(self, path: PurePath) -> None:
        if self.is_folder(path):
            for name in self.names(path):
                self._sftp.remove(str(path / name))
            self._sftp.rmdir(str(path))
        else:
            self._sftp.remove(str(path))

    def names(self, folder: PurePath) -> list[str]:
        return self._sftp.listdir(str(folder))


def _is_fatal(error: OSError) -> bool:
    """Whether no other kind of rename could do better."""
    return isinstance(error, FileNotFoundError | TimeoutError | ConnectionError)


def _allow_unsupported(error: OSError) -> None:
    """Or denied. Paramiko keeps only the server's words for a request that it does not know."""
    if not any(word in str(error).lower() for word in ("support", "implement", "unknown", "recogni", "denied")):
        raise error
