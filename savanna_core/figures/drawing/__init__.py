"""A `Chart` on the screen, on paper or in a file of its own."""
