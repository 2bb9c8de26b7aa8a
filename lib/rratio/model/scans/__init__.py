"""What an experiment's own scan needs: peaks, bins, energy scales and disagreement."""
