"""Summits that stand above the grade line, and have a valve that lets air in."""
