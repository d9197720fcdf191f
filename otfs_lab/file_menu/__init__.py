"""The File menu without its page: opening scenes, and exports for a browser."""
