"""The manoeuvre-evaluation report, and the tables and charts that the console shares with it.

Start at `formats.py`; `chart.py` draws the SVG.
"""
