"""Fuzz the readers: `pip install atheris`, then `python -m benchmarks.fuzz_inputs -max_total_time=240`.

Anything but a reading or a refusal stops it, a numerical warning too, and the input is saved in the current folder.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["adapters"]):
    from adapters.inbox.reading import read_bytes
    from adapters.text.toml import TomlError, parse_toml

from pipeline.orbit.earth import installed_earth
from pipeline.spacecraft.satellite import Satellite
from scheduler.inputs import UnusableFileError
from tests.adapters.inbox import samples
from tests.adapters.text.test_toml import CLEAN


def read_once(data: bytes) -> None:
    with suppress(UnusableFileError, TomlError):
        if data.startswith(b"name ="):
            parse_toml("fuzzed", data, Satellite)
        else:
            read_bytes("fuzzed", data, installed_earth())


def main() -> None:
    blocks = (
        f"COV_START\n0 {' '.join(term for row in samples.triangle(samples.COVARIANCE) for term in row)}\nCOV_STOP\n"
        "MAN_START\nMAN_COMPOSITION = TIME_RELATIVE, MAN_DURA, THR_X, THR_Y, THR_Z\n900 20 0 10 0\nMAN_STOP\n"
    )
    seeds = samples.all_samples() | {
        "satellite.toml": CLEAN,
        "blocks.ocm": samples.ocm(more=blocks),
        "burn.opm": samples.opm(more=samples.manoeuvre(5, "RTN", (0, 0.1, 0))),
    }
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as corpus:
        for name, text in seeds.items():
            Path(corpus, name).write_text(text, encoding="utf-8")
            read_once(text.encode())
        atheris.Setup([*sys.argv, "-timeout=10", corpus], read_once)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
