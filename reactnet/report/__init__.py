"""Plots and HTML reports. `reactnet.plot` and `reactnet.write_report` are their public names."""
