"""Orbit files with a fixed layout of their own, one reader in each file. Start at `sp3.py`."""
