"""What each estimator minimises: the likelihood, the spacings or a distance."""
