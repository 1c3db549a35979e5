"""Live delivery to Yamcs. Start at `link.py`; `upload.py` sends one load, and `schedule.py` guards its deletes."""
