"""Controllers of masts and turntables."""
