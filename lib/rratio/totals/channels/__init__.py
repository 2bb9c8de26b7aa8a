"""From a channel's recipe to its points, ready to fit."""
