"""Small synthetic inputs for each workflow, written as the files that users would bring."""
