"""The Road view. The browser draws what the server computes."""
