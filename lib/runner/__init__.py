"""What runs chapters: papermill, workers, the results folder and its pages."""
