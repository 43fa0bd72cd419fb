"""Study files: finding, reading and checking them, and expanding them into cases."""
