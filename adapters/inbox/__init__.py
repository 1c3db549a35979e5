"""Orbit files and burn reports, recognised by their content."""
