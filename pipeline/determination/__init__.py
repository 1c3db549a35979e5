"""Orbits and burns from tracking: stations, measurement models and a batch estimator.

Start at `estimator.py`. `position_fit.py` stands apart: it gives a velocity to an ephemeris that has none.
"""
