"""Turning a study's description into batches of graphs and jobs.

Batches and jobs are named by a hash of their content. Points of the quick budget are planned
first, and each seed and method has jobs of its own. So the full budget, a new seed or a new method
leaves the names of existing jobs, and their cached results, as they are.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from spechdc.spectral.settings import NORMALIZATIONS

CACHE = "results/.studies"
GRAPHS_PER_BATCH = 24
RUN_KEYS = ("known_percent", "repeat", "alpha", "beta")

Json = dict[str, Any]


@dataclass(frozen=True)
class Use:
    """A place in the results: its columns, and the run of a job that fills it."""

    columns: Json
    job: str
    index: int


@dataclass
class Plan:
    """``batches`` maps a name to its graphs; ``jobs`` maps "batch/method/name" to its runs, and
    ``denoising`` maps "batch/method/name/name" to the runs whose trees it uses."""

    batches: dict[str, list[Json]] = field(default_factory=dict)
    jobs: dict[str, list[Json]] = field(default_factory=dict)
    denoising: dict[str, list[Json]] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)

    def files(self) -> list[str]:
        jobs = dict.fromkeys(use.job for use in self.uses)
        return [f"{CACHE}/{job}.npz" for job in [*jobs, *(f"{b}/graphs" for b in self.batches)]]


def split_variant(variant: str) -> tuple[str, str]:
    """The method, and its normalisation."""
    for normalization in NORMALIZATIONS:
        if variant.endswith(f"-{normalization}"):
            return variant.removesuffix(f"-{normalization}"), normalization
    return variant, "auto"


def plan(study: Json, budget: str) -> Plan:
    result = Plan()
    requests = sorted(_requests(study, budget), key=lambda request: request["tier"])
    places = _batch_graphs(requests, result)
    groups: dict[tuple[Any, ...], list[Json]] = defaultdict(list)
    slots: dict[tuple[Any, ...], tuple[tuple[Any, ...], int]] = {}
    for request in requests:
        batch, case = places[request["case"]]
        run = {"case": case, **request["run"]}
        key = batch, request["method"], *run.values()
        if key not in slots:
            group = batch, request["method"], request["seed"], request["tier"]
            slots[key] = group, len(groups[group])
            groups[group].append(run)
        request["slot"] = slots[key]
    names = {group: f"{group[0]}/{group[1]}/{_name(runs)}" for group, runs in groups.items()}
    for group, runs in groups.items():
        result.jobs[names[group]] = runs
    denoising = defaultdict(list)
    for request in requests:
        group, index = request["slot"]
        if request["denoising"] is None:
            result.uses.append(Use(request["columns"], names[group], index))
        else:
            task = {"index": index, **groups[group][index], **request["denoising"]}
            denoising[names[group]].append((request["columns"], task))
    for job, pairs in denoising.items():
        name = f"{job}/{_name([task for _, task in pairs])}"
        result.denoising[name] = [task for _, task in pairs]
        result.uses += [Use(columns, name, index) for index, (columns, _) in enumerate(pairs)]
    return result


def _requests(study: Json, budget: str) -> Iterator[Json]:
    for name, experiment in study["experiments"].items():
        seeds = experiment.get("seeds", study["seeds"])
        vary = {key: _values(values, budget) for key, values in experiment.get("vary", {}).items()}
        denoising = None
        if "denoisers" in experiment:
            denoising = {key: experiment[key] for key in ("denoisers", "noise_percent")}
        count = seeds[budget] if isinstance(seeds, dict) else seeds
        for panel, chosen, seed in product(
            experiment["panels"], product(*vary.values()), range(count)
        ):
            point = (
                experiment.get("base", {})
                | panel
                | dict(zip(vary, (v for v, _ in chosen), strict=True))
            )
            case = {key: value for key, value in point.items() if key not in RUN_KEYS}
            if "dataset" not in case:
                case = {"levels": [case["n_clusters"]], "random_state": seed, **case}
            run = {
                "known_percent": point.get("known_percent", 0),
                "seed": point.get("repeat", seed),
            }
            label = panel.get("dataset") or ", ".join(
                f"{k}={v}" for k, v in panel.items() if k != "levels"
            )
            columns = {"experiment": name, "panel": label, "graph": point.get("dataset", "dsbm")}
            columns |= {
                k: v for k, v in point.items() if k != "dataset" and not isinstance(v, list)
            } | run
            if "alpha" in point:  # only the ratio matters, so equal ratios share a run
                top = max(point["alpha"], point["beta"])
                run |= {key: round(point[key] / top, 9) for key in ("alpha", "beta")}
            for method in experiment["methods"]:
                yield {
                    "case": json.dumps(case, sort_keys=True),
                    "run": run,
                    "method": method,
                    "seed": seed,
                    "tier": max((tier for _, tier in chosen), default=0),
                    "columns": columns | {"method": method},
                    "denoising": denoising,
                }


def _values(values: Any, budget: str) -> list[tuple[Any, int]]:
    """Each value with its tier: 0 if the quick budget has it, else 1."""
    if isinstance(values, list):
        return [(value, 0) for value in values]
    extra = values["full"] if budget == "full" else []
    return [(value, 0) for value in values["quick"]] + [(value, 1) for value in extra]


def _batch_graphs(requests: list[Json], result: Plan) -> dict[str, tuple[str, int]]:
    """Put each distinct graph in one batch; return each graph's batch and place in it."""
    tiers: dict[str, int] = {}
    for request in requests:
        tiers.setdefault(request["case"], request["tier"])
    families = defaultdict(list)
    for text in sorted(tiers):
        families[tiers[text], json.loads(text).get("random_state")].append(text)
    places: dict[str, tuple[str, int]] = {}
    for texts in families.values():
        count = -(-len(texts) // GRAPHS_PER_BATCH)
        for part in (texts[i::count] for i in range(count)):  # dealt out, so that costs are even
            name = _name(part)
            result.batches[name] = [json.loads(text) for text in part]
            places |= {text: (name, index) for index, text in enumerate(part)}
    return places


def _name(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:10]
