"""Fills the kernel cache once, so that the test processes do not each compile."""

from savanna_core.web.warm_up import warm_up

if __name__ == "__main__":
    warm_up()
