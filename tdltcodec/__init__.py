"""An image codec on the time-domain lapped transform: encode once, cut anywhere."""
