"""Chapters as reports: what a chapter calls to show results, and what runs it."""
