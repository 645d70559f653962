"""Predictions set against measurements, and the uncertainty of a prediction."""
