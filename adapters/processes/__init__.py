"""The processes on this machine: the service with its signals, and Monte Carlo workers.

Start at `service.py`.
"""
