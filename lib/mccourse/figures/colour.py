"""What each colour means, in every chapter. The hues are Okabe and Ito's colour-blind-safe set."""

PLAIN = "#0072B2"  # blue: samples, and plain Monte Carlo
METHOD = "#009E73"  # green: the method being taught
OTHER = "#E69F00"  # orange: a second method
EXTRA = "#CC79A7"  # purple: a third
WRONG = "#D55E00"  # vermilion: a miss, a rejected draw, a method that fails
LIGHT = "#56B4E9"  # sky blue: bands and histograms behind a blue line
EXACT = "#000000"  # black: theory and exact values
MUTED = "#8C8C8C"  # grey: guides and context

CYCLE = (PLAIN, METHOD, OTHER, EXTRA, LIGHT)
