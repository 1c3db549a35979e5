import importlib.util
import os
import subprocess
import sys
import tempfile

import numba
import pytest

from pipeline.compilation import code_cache
from pipeline.compilation.decorators import compiled
from pipeline.values import GeokeepError

FLIGHT = """
import sys
from pipeline.propagator.integrator import kernel
from pipeline.propagator import propagation
from pipeline.orbit import earth, elements
flown = propagation.propagate(earth.Earth(), 7e8, elements.state_of([42165e3, 0, 0, 0, 0, 0]), 7.001e8, srp_m2_kg=0.03)
print(flown.longitude_rad[-1], len(kernel.integrate.stats.cache_hits), "numba.np.linalg" in sys.modules)
"""


class Install:
    """A tree with one compiled function, whose factor comes from a module two imports away."""

    def __init__(self, root):
        self.root, self.package = root, root / "pipeline"
        self.package.mkdir()
        (self.package / "middle.py").write_text("from pipeline.far import FACTOR\n")
        (self.package / "top.py").write_text(
            '"""\nfrom pipeline.middle import FACTOR\n"""\ndef times(x):\n    return FACTOR * x\n'
        )
        self.set_factor(2)

    def set_factor(self, factor):
        self.factor = factor
        (self.package / "far.py").write_text(f"FACTOR = {factor}\n")

    def run(self):
        """As a new process would: the result, and whether the code was found."""
        code_cache.source_digest.cache_clear()
        spec = importlib.util.spec_from_file_location(__name__, self.package / "top.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        module.FACTOR = self.factor
        function = compiled(module.times)
        return function(1.0), bool(function.stats.cache_hits)

    def files(self, folder=""):
        return list((self.root / folder).rglob("*.code"))

    def block(self, *names):
        """Nobody, not even root, can make a folder where there is a file."""
        for name in names:
            (self.root / name).write_text("")


@pytest.fixture
def install(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(code_cache, "ROOT", tmp_path)
    monkeypatch.setattr(code_cache, "BESIDE_SOURCE", tmp_path / "beside")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    yield Install(tmp_path)
    code_cache.source_digest.cache_clear()


def test_an_edit_at_any_remove_replaces_the_code(install):
    assert [install.run(), install.run()] == [(2, False), (2, True)]
    install.set_factor(3)
    assert [install.run(), install.run()] == [(3, False), (3, True)]
    assert len(install.files()) == 1


def test_code_made_at_installation_is_read_from_a_read_only_tree(install):
    install.run()
    (install.root / "beside").chmod(0o555)
    install.block("home")
    assert install.run() == (2, True)
    assert install.files() == install.files("beside")


@pytest.mark.parametrize(("blocked", "used"), [(["beside"], "home"), (["beside", "home"], "tmp")])
def test_a_read_only_install_caches_elsewhere(install, blocked, used):
    install.block(*blocked)
    assert [install.run(), install.run()] == [(2, False), (2, True)]
    assert len(install.files(used)) == len(install.files()) == 1


def test_a_chosen_folder_comes_first(install, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(install.root / "chosen"))
    install.run()
    assert len(install.files("chosen")) == len(install.files()) == 1


def test_a_temporary_folder_open_to_others_is_neither_read_nor_written(install):
    install.block("beside", "home")
    install.run()
    (install.root / "tmp" / f"geokeep-{os.getuid()}").chmod(0o777)
    assert install.run() == (2, False)
    install.set_factor(3)
    before = install.files()
    assert install.run() == (3, False)
    assert install.files() == before


def test_a_damaged_file_is_made_again(install):
    install.run()
    [path] = install.files()
    path.write_bytes(path.read_bytes()[:-100])
    assert [install.run(), install.run()] == [(2, False), (2, True)]


def test_a_new_process_flies_from_the_cache_without_loading_the_compiler():
    runs = [subprocess.run([sys.executable, "-c", FLIGHT], capture_output=True, text=True, check=True) for _ in "12"]
    assert runs[1].stdout.split() == [runs[0].stdout.split()[0], "1", "False"]


def test_uncompiled_lanes_are_refused(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(GeokeepError, match="NUMBA_DISABLE_JIT"):
        compiled(abs)
