"""Trading shares by balance equations (Yu and Zhang 2021), and the clearing of cycles that it replaces."""
