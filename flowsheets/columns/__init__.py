"""Distillation columns and trains of them: what is built, what can be read, and what it costs."""
