"""The data link: layout → code → map → channel → estimate → equalise → soft bits → decode."""
