"""From a target and a precision to a certified circuit."""
