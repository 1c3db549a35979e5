"""What happens when, and the record of it.

Start at `tick.py`. `ground.py` and `loads.py` are public; `site.py` and `ports.py` say what the adapters supply.
"""
