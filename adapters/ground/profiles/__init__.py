"""Profiles: how a burn becomes one spacecraft's own commands. Start at `model.py`, and then `sequence.py`."""
