"""Run models at many cutoffs: the plan, its jobs, the workers and the cache."""
