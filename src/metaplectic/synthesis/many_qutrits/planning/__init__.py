"""Writing a gate on several qutrits as exact gates and single-qutrit targets."""
