from spechdc.pipeline.jobs import job
from spechdc.spectral.constraints import check_room
from spechdc.spectral.embedding import Embedding
from spechdc.spectral.levels import Level, coarser_level, finest_level
from spechdc.spectral.settings import Settings
from spechdc.store.artifacts import load, save

with job(snakemake):
    files, number = snakemake.input, int(snakemake.wildcards.level)
    levels = tuple(load(files.levels)["levels"] if files.levels else snakemake.params.levels)
    known, settings = load(files.labels)["known"], Settings(**snakemake.params.settings)
    check_room(known, levels)
    level, notes = None, []  # past the depth that `auto` chose
    if number == len(levels):
        stored = load(files.embedding)
        embeddings = [Embedding(**fields) for fields in stored["embeddings"]]
        notes = stored["notes"]
        level = finest_level(load(files.graph)["graph"], embeddings, levels, known, settings)
    elif number < len(levels):
        below = Level(**load(files.below)["level"])
        level = coarser_level(below, levels[number - 1], known, settings)
    save(snakemake.output[0], {"level": level, "notes": notes})
