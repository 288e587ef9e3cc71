"""The command line. Modules here import NumPy only when a command needs it."""
