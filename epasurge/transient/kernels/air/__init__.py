"""Pipes that are not full: air pockets whose water surfaces move along the fixed grid."""
