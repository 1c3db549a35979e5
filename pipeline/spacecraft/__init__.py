"""The satellite, its thrusters and their burns."""
