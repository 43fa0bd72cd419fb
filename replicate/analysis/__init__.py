"""Summaries of the replicates, and verdicts on published figures."""
