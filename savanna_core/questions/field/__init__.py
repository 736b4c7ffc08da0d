"""What does the model say of a user's own sites and land?"""
