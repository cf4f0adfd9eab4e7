"""Readers: a module for each format, then the table reader."""
