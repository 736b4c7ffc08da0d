"""What happens once the variables spread along one line."""
