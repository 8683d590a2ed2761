"""Words whose diagonal is a multiple of a target, for fallback circuits."""
