"""Filling an empty main, and draining a full one."""
