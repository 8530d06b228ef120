//! Online anomaly detectors for time series: one sample in, one verdict out.
