"""The problems of the sweeps, and the separate calculations that they are held against."""
