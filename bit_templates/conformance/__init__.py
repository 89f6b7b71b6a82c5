"""Conformance tests, reported assertion by assertion."""
