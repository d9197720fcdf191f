"""What the Lessons view needs from the server at its start."""

from dash import Dash

from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings


def register(app: Dash, settings: Settings) -> None:
    """Load the lessons now, so that a faulty file is in the log at start."""
    open_library(settings.lessons_dir)
