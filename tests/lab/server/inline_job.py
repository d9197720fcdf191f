"""What a job function is given, for tests that call it in their own process."""

from otfs_lab.server.store import open_store


class InlineJob:
    def __init__(self, settings):
        self.settings, self.store = settings, open_store(settings)
        self.map = map

    def report(self, fraction, note="", partial=None):
        """No page is listening."""
