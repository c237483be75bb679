"""The CP-SAT models, and the one place that runs the solver. OR-Tools loads on first use."""
