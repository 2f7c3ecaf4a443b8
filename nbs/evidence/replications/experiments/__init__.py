"""The code that only the replications use. The pages in the folder above explain it."""
