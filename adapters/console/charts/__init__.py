"""The charts that only the console draws. They are built of `adapters.reports.chart`. Start at `plans.py`."""
