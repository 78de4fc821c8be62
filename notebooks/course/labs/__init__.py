"""The labs' data, hints and checks. Reading them spoils the exercises; a lecturer may change them."""

from .lab1 import Lab1
from .lab2 import Lab2
from .lab3 import Lab3
from .lab4 import Lab4
from .lab5 import Lab5
from .lab6 import Lab6

__all__ = ["Lab1", "Lab2", "Lab3", "Lab4", "Lab5", "Lab6"]
