"""What every picture shares: the palette, and maps as small grids of bytes or as figures."""
