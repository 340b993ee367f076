from spechdc.pipeline.jobs import job
from spechdc.store.models import load_model, save_model, stored_tree

with job(snakemake):
    files = snakemake.input.earlier
    earlier = stored_tree(*files) if len(files) > 1 else load_model(files[0])[0]
    save_model(snakemake.output[0], earlier, {})
