"""The server for a class: request checks, background jobs and the shared store."""
