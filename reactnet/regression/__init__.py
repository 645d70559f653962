"""Fits of a system's parameters to measurements, their uncertainty, and tests of whether they predict."""
