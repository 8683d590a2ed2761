"""The form of a circuit inside the compiler and the checker: each distinct thing stored once."""
