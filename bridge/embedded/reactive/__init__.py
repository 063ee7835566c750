"""Full Newton with continuation, for columns that have reactions or a manipulated feed."""
