"""Which regime holds where, over two parameters?"""
