"""Section 5.2 of the paper: Table 5.3, and Figures 5.3 and 5.4."""

import math

from benchmarks.paper_stability import example

SCENARIOS = 9000
SEEDS = range(1, 9)

# By dependence model: the copula, and the paper's theta and d. Its c is 1.000 throughout.
MODELS = {
    "independent": ({"family": "independent"}, 0.6635, 4264.8),
    "Gaussian 0.3": ({"family": "gaussian", "correlation": 0.3}, 0.6551, 4264.2),
    "Gaussian 0.8": ({"family": "gaussian", "correlation": 0.8}, 0.7670, 4716.4),
    "Pareto 0.2": ({"family": "pareto", "delta": 0.2}, 0.8437, 4548.0),
    "Pareto 1.2": ({"family": "pareto", "delta": 1.2}, 0.7734, 4681.9),
    "Pareto 2.2": ({"family": "pareto", "delta": 2.2}, 0.6872, 4243.7),
}


def table_5_3_request(model, seed, scenarios=SCENARIOS):
    request = example("paper-group", scenarios=scenarios, seed=seed, copula=MODELS[model][0])
    lines = request["problem"]["losses"]["simulate"]["lines"]
    lines["le1"]["cv"], lines["le2"]["cv"] = math.sqrt(3), math.sqrt(1.5)
    return request | {"options": {"gap": 1e-6}}


def run(client):
    """Prints the table. Returns each model's first result, and what was missed."""
    print(f"\nTable 5.3, over {len(SEEDS)} seeds\n")
    print("| dependence | theta | paper | R² | c | d | paper | R² | saving |")
    print("|---" + "|--:" * 8 + "|")
    firsts, misses = {}, []
    for model, (_, theta, limit) in MODELS.items():
        results = [client.solve(table_5_3_request(model, seed)) for seed in SEEDS]
        quotas = [result.entities["le1"].fits.quota_share for result in results]
        layers = [result.entities["le2"].fits.layer for result in results]
        cells = [
            model,
            _span(quotas, "share", ".3f"),
            f"{theta:.3f}",
            _span(quotas, "r_squared", ".2f"),
            _span(layers, "share", ".3f"),
            _span(layers, "limit", ",.0f"),
            f"{limit:,.0f}",
            _span(layers, "r_squared", ".2f"),
            _span(results, "saving", ",.0f"),
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
        firsts[model] = results[0]
        if any(result.status != "optimal" for result in results):
            misses.append(f"Not every solve under the {model} model is optimal.")
    return firsts, misses


def _span(results, field, style):
    figures = [result[field] for result in results]
    return "\N{EN DASH}".join(dict.fromkeys(format(end(figures), style) for end in (min, max)))


def draw_retained(results, figure):
    """Figures 5.3 and 5.4: what each entity keeps of its own loss, under three models."""
    figure.set_size_inches(9, 4.8)
    rows = figure.subplots(2, len(results), sharex="row", sharey="row")
    for panels, entity in zip(rows, ("le1", "le2"), strict=True):
        for panel, (model, result) in zip(panels, results.items(), strict=True):
            line = result.lines[entity]
            panel.plot(line.losses, line.losses - line.ceded, ".", markersize=3)
            panel.set(title=model if entity == "le1" else "", xlabel=f"{entity.upper()}'s loss")
        panels[0].set_ylabel(f"retained by {entity.upper()}")
