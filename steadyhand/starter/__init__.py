"""The study files that `init` writes."""
