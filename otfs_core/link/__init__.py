"""The data link: layout → map → channel → equalise → decide. `trial.py` joins the stages."""
