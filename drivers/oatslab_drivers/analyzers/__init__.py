"""Analyzers that each speak a dialect of their own."""
