"""A view is a model and its settings. This layer turns one into a link, a call, a script or a file."""
