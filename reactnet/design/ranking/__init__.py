"""The parts of a screening: its candidates, what is found out about each, its flags and its order."""
