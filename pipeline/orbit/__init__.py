"""Time, frames, elements, forces and propagation."""
