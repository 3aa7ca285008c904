"""Requests whose answers are known in closed form, and ways to catch a job while it runs."""

import numpy as np

from tests.support.service import eventually

LOADING = 0.5
PARETO = {"family": "pareto", "shape": 3, "scale": 2000}


def transfer(losses, **options):
    """CVaR against an expected-value price, whose optimum is a stop-loss."""
    problem = {
        "type": "transfer",
        "losses": losses,
        "insurer": {"risk": {"type": "cvar", "level": 0.9}},
        "premium": {"principle": {"type": "expected_value", "loading": LOADING}},
    }
    return {"problem": problem, "options": {"gap": 1e-6, **options}}


def programme(losses, **fields):
    return {"problem": {"type": "programme", "losses": losses, **fields}}


def draw(seed, scenarios):
    return np.random.default_rng(seed).lognormal(6, 1, scenarios).round(3)


def stop_loss(seed=0, scenarios=200, **options):
    return transfer({"lines": {"loss": draw(seed, scenarios).tolist()}}, **options)


def simulated(scenarios, lines=1, **options):
    distributions = {f"line {number}": PARETO for number in range(lines)}
    return transfer({"simulate": {"scenarios": scenarios, "seed": 1, "lines": distributions}}, **options)


def endless(**options):
    """Many minutes of work inside a native solver."""
    return simulated(30_000, lines=5, method="general", **options)


def stability(replications, sizes=(60,)):
    study = {"type": "stability", "sizes": list(sizes), "replications": replications, "seed": 1}
    return {**simulated(100), "study": study}


def long_frontier(**options):
    """Minutes in all, in solves of a fraction of a second."""
    request = simulated(10_000, lines=5, **options)
    request["problem"]["premium"] = {"principle": {"type": "wang", "shift": 0.3}}
    return {**request, "study": {"type": "frontier", "points": 500}}


def best_objective(losses):
    """The least of d + (1 + loading) E (X - d)+, at the quantile loading / (1 + loading)."""
    retention = np.quantile(losses, LOADING / (1 + LOADING), method="inverted_cdf")
    return retention + (1 + LOADING) * np.maximum(np.asarray(losses) - retention, 0).mean()


def is_right(result, losses):
    return result["status"] == "optimal" and abs(result["objective"] / best_objective(losses) - 1) < 3e-6


def answers(service, job_id, seed=0, scenarios=200):
    """Whether a job made by `stop_loss` ends with the right result."""
    return is_right(service.result(job_id), draw(seed, scenarios))


def solver_of(command):
    """The solver process of a command with one worker."""
    return eventually(lambda: command.descendants("worker.solver"))[0]


def held_job(service, command=None, seed=0):
    """A running job whose solver is frozen, so that it can't end before the test has done its harm."""
    solver = solver_of(command or service)
    solver.suspend()
    job_id = service.submit(stop_loss(seed))
    service.until(job_id, "running")
    return job_id, solver


def steps_done(service, job_id):
    return (service.job(job_id)["progress"] or {}).get("done") or 0


def await_work(solver, seconds):
    """Returns once the process has computed for that much longer."""
    before = solver.cpu_times().user
    eventually(lambda: solver.cpu_times().user > before + seconds, pause=0.01)
