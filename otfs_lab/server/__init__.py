"""What turns the Dash app into a server for a class: guards, jobs and the shared store."""
