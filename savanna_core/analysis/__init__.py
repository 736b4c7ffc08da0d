"""One file for each question. Every analysis takes a model and returns plain data with `to_frame()`."""
