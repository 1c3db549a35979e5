"""Orbit files and burn reports, recognised by their content.

Start at `formats.py`, which hands a file to a reader in `ccsds/`, `layouts/` or `tables/`. A reader gives tracks
(`track.py`), `solution.py` makes orbits of them, and `reading.py` is what the scheduler is told.
"""
