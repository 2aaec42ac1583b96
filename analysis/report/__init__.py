"""Self-contained HTML pages: a frame and pieces for any report, and the report of a study."""
