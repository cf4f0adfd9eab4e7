"""The formulations as plain models, left to a MIP solver."""
