"""What runs chapters: kernels, workers, the results folder and its pages."""
