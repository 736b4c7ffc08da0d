"""Where `map_landscape` was first released. Programs that import it from here keep working."""
