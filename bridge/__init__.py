"""Solve: the `Simulator` protocol, recovery, the audit, and one sub-package per engine."""
