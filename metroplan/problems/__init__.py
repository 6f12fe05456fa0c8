"""Problems, as plugins: the metro line, and pymoo's test problems."""
