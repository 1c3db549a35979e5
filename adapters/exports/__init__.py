"""Files for other systems: CCSDS orbit messages, and burn reports. Start at `plan.py`."""
