"""Fits across laboratories, each with a systematic offset and a scatter of its own."""
