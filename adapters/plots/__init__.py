"""Plots, as matplotlib figures. Importing any module here imports matplotlib, so do it late.

Start at `flights.py`.
"""
