"""What each stage does: a module with `build(job)`, imported only when its stage has to run."""
