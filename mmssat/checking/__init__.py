"""The verifier. It rechecks results from the definitions, and imports no solver."""
