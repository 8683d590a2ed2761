"""What the commands share: options, input, output, messages and progress."""
