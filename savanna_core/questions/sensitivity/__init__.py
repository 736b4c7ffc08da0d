"""Which parameters matter, and how sure is the map?"""
