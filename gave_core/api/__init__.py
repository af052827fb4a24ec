"""What `import gave_core` offers of the pipeline: a module for each job."""
