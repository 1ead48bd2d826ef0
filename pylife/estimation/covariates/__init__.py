"""How covariates enter a model, and the faults that a design can have."""
