"""Profiles: how a burn becomes one spacecraft's own commands."""
