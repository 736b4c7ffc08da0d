"""Tables, parameter files and links, as people save and send them."""
