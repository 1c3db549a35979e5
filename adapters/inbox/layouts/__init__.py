"""Orbit files with a fixed layout of their own, one reader in each file. `sp3.py` is the one to start from."""
