"""The display functions, under the name that copied notebooks use."""
