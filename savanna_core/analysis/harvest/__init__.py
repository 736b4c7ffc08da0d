"""Can goals for grass and timber last?"""
