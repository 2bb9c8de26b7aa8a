"""Correlated errors as nuisance parameters, the pulls, and their Gibbs steps."""
