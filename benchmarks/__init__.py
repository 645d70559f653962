"""Speed and accuracy of reactnet beside other programs. Run them with `make bench`."""
