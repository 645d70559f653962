"""Study files: fits in stages to named data sets."""
