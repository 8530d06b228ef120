//! Backtests NodeBrain rules on recorded data.
