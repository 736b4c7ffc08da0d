"""One declaration for each question that a user can ask. `views/catalogue.py` finds them all."""
