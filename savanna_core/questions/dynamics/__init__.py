"""What grows at one point, and how does it change through time?"""
