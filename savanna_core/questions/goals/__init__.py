"""What would it take to meet a goal, and how likely is it to hold?"""
