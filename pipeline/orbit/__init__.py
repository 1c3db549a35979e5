"""Time, frames, elements and the analytic models of a geostationary orbit. Nothing here integrates.

Start at `earth.py` for time, `elements.py` for the state, and `linear.py` for what a burn does.
"""
