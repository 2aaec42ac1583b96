"""Problems, operators, algorithms and indicators. Arrays in, arrays out."""
