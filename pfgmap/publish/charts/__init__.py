"""Lay out and paint the charts that the analyses describe."""
