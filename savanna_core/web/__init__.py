"""The Dash app: its factory, shared components and server."""
