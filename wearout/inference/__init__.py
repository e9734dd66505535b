"""What a fit is worth: confidence bounds, goodness of fit and warnings."""
