"""The thrusters as they have been measured: their parameters, and on-time to delta-v and back.

Start at `propulsion.py`. The filter that updates the parameters is `evaluation/calibration_filter.py`.
"""
