"""The tuned method for `free` groups under piecewise linear measures: a linear program in net transfers."""
