"""Runs on disk: their folders, and what they store."""
