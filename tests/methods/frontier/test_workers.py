"""Frontiers on threads, processes and a Dask cluster, and from a checkpoint."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from conftest import ROOT, skip_unless_required
from examples import coin, for_all
from linear_frontiers import check, model_with_ties
from models import SMALL_STEPS, Small, integer_model, new_model

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.methods.frontier.boxes import epsilon
from milp_prefs.runtime.extras import is_installed

KNAPSACK = generators.matrix(2, 40, seed=3)


def vectors(points):
    return [list(point.outcomes.values()) for point in points]


@for_all(workers=[2, 3, 4], method=["epsilon", "knapsack"])
def test_boxes_on_threads_against_enumeration(draw, workers, method):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(epsilon, "_WORTH_A_THREAD", 0)
        patch.setattr(epsilon, "_FEWEST_COLUMNS_FOR_THREADS", 0)
        check(model_with_ties(draw), ["pareto"], draw, most=100, workers=workers, method=method)


@pytest.mark.parametrize("objectives", [2, 3])
def test_an_executor_gets_the_boxes_and_changes_no_point(objectives):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    form = generators.matrix(objectives, 48 // objectives).to_pulp()
    alone = mp.frontier(form.model, mp.Pareto(form.outcomes), workers=1)
    with Counting(3) as executor:
        shared = mp.frontier(form.model, mp.Pareto(form.outcomes), executor=executor, workers=3)
    assert (shared.complete, vectors(shared)) == (True, vectors(alone))
    assert executor.tasks >= len(alone) - 1


@pytest.mark.thorough
def test_a_broken_pool_loses_no_point(caplog):
    def kill_the_workers(point):
        for worker in multiprocessing.active_children():
            worker.kill()

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        executor.submit(os.getpid).result()
        points = mp.frontier(KNAPSACK, executor=executor, on_point=kill_the_workers)
    assert (points.complete, vectors(points)) == (True, vectors(mp.frontier(KNAPSACK)))
    assert "A worker failed" in caplog.text


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_with_a_worker_killed_half_way():
    if not is_installed("distributed"):
        skip_unless_required("the extra `dask` is not installed")
    from distributed import Client, LocalCluster

    expected, seen = vectors(mp.frontier(KNAPSACK)), []
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options) as cluster,
        Client(cluster) as client,
    ):

        def kill_a_worker_at(count, thing):
            seen.append(thing)
            if len(seen) == count:
                os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)

        points = mp.frontier(KNAPSACK, executor=client, on_point=lambda p: kill_a_worker_at(len(expected) // 2, p))
        assert (points.complete, vectors(points)) == (True, expected)
        seen.clear()
        methods = ["at-least", "level-counts", "ordered-outcomes", "auto"]
        trials = mp.compare(
            generators.goods(3, 6),
            methods=methods,
            executor=client.get_executor(),
            on_trial=lambda t: kill_a_worker_at(1, t),
        )
    assert [(trial.method, trial.status) for trial in trials] == [(method, "optimal") for method in methods]


@pytest.mark.thorough
def test_a_frontier_resumes_after_a_kill_with_no_point_lost(tmp_path):
    script = (
        "import os, sys, milp_prefs as mp\nseen = []\n"
        "def show(point):\n    print(list(point.outcomes.values()), flush=True)\n    seen.append(point)\n"
        "    if len(seen) == 12: os.kill(os.getpid(), 9)\n"
        "mp.frontier(mp.generators.matrix(2, 40, seed=3), checkpoint=sys.argv[1], on_point=show)"
    )
    killed = subprocess.run([sys.executable, "-c", script, path := tmp_path / "saved"], capture_output=True, text=True)
    with path.open("a") as file:
        file.write('{"solution": {"x')
    whole, seen = mp.frontier(KNAPSACK, workers=1), []
    resumed = mp.frontier(KNAPSACK, checkpoint=path, on_point=seen.append, workers=1)
    assert vectors(seen[:12]) == list(map(json.loads, killed.stdout.splitlines()))
    assert (killed.returncode != 0, resumed.complete, vectors(resumed)) == (True, True, vectors(whole))
    assert resumed.solves <= whole.solves - 10
    assert mp.frontier(KNAPSACK, checkpoint=path).solves == 0


@for_all(12)
def test_any_chain_resumes_from_any_line(draw, tmp_path_factory):
    small = integer_model(draw, ("few", *SMALL_STEPS))
    model, outcomes, _ = Small(small.domains[:4], [], [(row[:4], own) for row, own in small.outcomes[:3]]).to_pulp()
    kinds = draw.choices([mp.Pareto, mp.Pareto, mp.SortedPareto, mp.Leximin], k=draw.randint(1, 2))
    chain = [kind(outcomes[: place + 2], sense=kind.natural_sense) for place, kind in enumerate(kinds)]
    options = {"ties": coin(draw), "checkpoint": (path := tmp_path_factory.mktemp("saved") / "file")}
    whole, lines = mp.frontier(model, *chain, **options), path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[: draw.randint(1, len(lines))]))
    resumed = mp.frontier(model, *chain, **options)

    def classes(points):
        return sorted([own.key([point.value(o) for o in own.outcomes]) for own in chain] for point in points)

    assert (resumed.complete, classes(resumed)) == (True, classes(whole))


@pytest.mark.parametrize("method", ["auto", "pand", "no-good"])
def test_soft_csps_and_lps_resume(method, tmp_path):
    csp, lp = generators.sorted_pareto_csp(8, seed=2), new_model()
    x, y = (lp.add_variable(name, 0, 3e5) for name in "xy")
    for a, b in ((1, 3), (2, 2.5), (3, 1)):
        lp += a * x + b * y <= 7e5
    for name, arguments, own in (("csp", (csp, mp.SortedPareto()), method), ("lp", (lp, mp.Pareto([x, y])), "auto")):
        whole = mp.frontier(*arguments, method=own)
        assert len(mp.frontier(*arguments, method=own, checkpoint=tmp_path / name, max_points=1)) == 1
        resumed = mp.frontier(*arguments, method=own, checkpoint=tmp_path / name)
        assert [point.profile for point in resumed] == [pytest.approx(point.profile) for point in whole]


def test_a_checkpoint_of_anything_else_is_refused_and_kept(tmp_path):
    mp.frontier(KNAPSACK, checkpoint=(path := tmp_path / "saved"), max_points=2)
    saved, everything = path.read_text(), json.dumps({"solution": dict.fromkeys(KNAPSACK.variables, 1)})
    for text, problem, reason in (
        (saved, generators.matrix(2, 40, seed=4), "another problem"),
        (f"{saved}{everything}\n", KNAPSACK, "does not fit"),
        (saved + '{"empty": [[], ["a", 1]]}\n', KNAPSACK, "does not fit"),
    ):
        path.write_text(text)
        with pytest.raises(mp.InputError, match=reason):
            mp.frontier(problem, checkpoint=path)
        assert path.read_text() == text


def test_files_of_version_1_still_open(tmp_path):
    """If this fails, a fingerprint or a format has changed, and users' files need a migration."""
    stored, instances = shutil.copytree(ROOT / "tests" / "stored", tmp_path / "stored"), ROOT / "instances"
    assert (
        mp.frontier(mp.read(instances / "projects.mop"), checkpoint=stored / "frontier.jsonl", max_points=3).solves == 0
    )
    points = mp.frontier(
        mp.read(instances / "fuzzy.json"), mp.SortedPareto(), checkpoint=stored / "tables.jsonl", time_limit=0
    )
    assert len(points) > 0
    trials = mp.compare(
        instances / "goods.json", methods=["auto"], checkpoint=stored / "trials.jsonl", on_trial=pytest.fail
    )
    assert trials[0].status == "optimal"
    assert mp.Elicitation(mp.read(instances / "honeymoon.json"), save=stored / "answers.jsonl").result().questions == 1
