"""The property models that a study may name."""

THERMO_MODELS = ("peng-robinson", "srk", "raoult")
