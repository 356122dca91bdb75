"""Ridge, lasso and elastic net on glmnet's scale. docs/regularization.md states the objective."""
