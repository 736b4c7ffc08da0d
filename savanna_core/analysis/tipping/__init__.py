"""Where does the vegetation tip, and how near is it?"""
