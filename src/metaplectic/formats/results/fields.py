"""The list of all the fields that the format of results defines.

`verify` works from this list. It fails a file in which one of these fields was neither checked nor
declared to be beyond checking, so a field that is added here cannot be forgotten there.
"""

RESULT_FIELDS = frozenset(
    {
        # Every result.
        *("format_version", "target", "qutrits", "r_count", "epsilon", "error", "global_phase"),
        *("exhaustive", "gates", "level", "level_proved"),
        # Results in Clifford+T.
        *("gate_set", "t_count", "worst_t_count", "t_depth"),
        # Targets.
        *("kind", "angle", "levels", "vector", "amplitudes", "keep_phase", "phases", "matrix"),
        "operations",
        # Mixtures.
        *("branches", "probability", "worst_r_count"),
        # Results and pieces that use ancillas.
        "ancillas",
        "work_qutrits",
        # Circuits, and their pieces.
        *("r_depth", "sum_count", "per_gate", "pieces", "steps", "expansions"),
        *("loops_counted_once", "from_zero", "drop_phases"),
        *("stages", "moves", "rewrites", "flags", "blocks", "block", "block_name"),
        *("uses", "source", "decomposition_error"),
        # The lines of a batch.
        *("line", "effort", "columns", "failure"),
    }
)
