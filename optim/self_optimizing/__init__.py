"""Self-optimizing control: what to hold so that a plant stays near its economic optimum."""
