"""A Lasso autoregression whose penalty is chosen by whales (Tang, Li and Qian)."""
