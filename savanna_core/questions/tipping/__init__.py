"""Where does it tip, how safe is each state, and what happens under change?"""
