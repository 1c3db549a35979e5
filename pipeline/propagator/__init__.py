"""Numerical propagation, and what needs it: mean elements, covariance growth and TLE states.

Start at `propagation.py`. `ensemble.py` flies many trajectories at once.
"""
