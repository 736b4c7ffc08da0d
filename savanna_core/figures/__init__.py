"""Results in, figures out. Each figure is one `Chart`, which `screen` and `paper` both draw."""
