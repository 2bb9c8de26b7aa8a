"""One leaf's Gaussian process, as a Kalman filter and its smoother."""
