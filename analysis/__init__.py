"""Statistics, tables, figures, reports and other tools' result files."""
