"""What `gaugebook run` and a running chapter agree on: a scratch folder and its contents."""

FOLDER = "GAUGEBOOK_SCRATCH"  # the environment variable that names the folder
RECORDS = "records.pickle"  # the gauges that the command has read, by the name given
HEADLINE = "headline.json"
OUTPUTS = "outputs"
