"""From a study file to runs, and from runs to busy workers."""
