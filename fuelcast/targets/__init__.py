"""What is forecast, and what a model may see of it on a given day."""
