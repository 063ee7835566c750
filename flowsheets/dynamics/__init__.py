"""What a study says about time: dynamic design problems, control loops and their tests."""
