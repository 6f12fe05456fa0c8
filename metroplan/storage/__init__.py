"""Files on disk: atomic writes, locks, run folders and TOML. Nothing here knows about trains."""
