"""Runs: budgets, edits, callbacks, threads and Ctrl-C."""

import contextlib
import os
import signal
import threading
import time
import unittest

import jobs

import natcbs
from natcbs import Solver, Statistic, Status


class Runs(unittest.TestCase):
    def test_options_reach_the_library(self) -> None:
        solver = Solver(jobs.easy()[0], algorithm=natcbs.Algorithm.NATCBS, suboptimality=1.001, memory_limit=1)
        self.assertEqual(solver.option(natcbs.Option.SUBOPTIMALITY), 1001)
        self.assertRaises(natcbs.MemoryLimitError, solver.run)
        self.assertRaises(natcbs.NoPlanError, solver.plan)
        self.assertEqual((solver.makespan, solver.statistic(Statistic.MOVES)), (None, None))
        solver.set_option(natcbs.Option.MEMORY_LIMIT, 0)
        self.assertEqual((solver.run(), solver.makespan, solver.lower_bound), (Status.OPTIMAL, 4, 4))
        self.assertRaises(ValueError, solver.run, float("nan"))
        self.assertRaises(ValueError, solver.run_work, -1)

    def test_a_work_budget_is_repeatable(self) -> None:
        whole, sliced = Solver(jobs.hard()), Solver(jobs.hard())
        whole.run_work(12_000_000)
        for _ in range(12):
            sliced.run_work(1_000_000)
        self.assertEqual(whole.plan().to_json(), sliced.plan().to_json())

    def test_edits_go_through_the_solvers_problem(self) -> None:
        problem, agent, obstacle = jobs.easy()
        solver = Solver(problem)
        solver.seed(jobs.best_plan(problem))
        solver.freeze(2)
        solver.advance(1)
        self.assertEqual((solver.frozen_steps, solver.problem.position(agent)), (1, 0))
        solver.freeze(0)
        solver.problem.set_goal(obstacle, 1)
        self.assertEqual((solver.run(60), solver.makespan, problem.goals(obstacle)), (Status.OPTIMAL, 1, [5]))

    def test_callbacks_see_the_run_and_cannot_meddle(self) -> None:
        solver = Solver(jobs.hard())
        plans: list[natcbs.Plan] = []
        lines: list[str] = []
        solver.set_plan_callback(plans.append)
        solver.set_log_callback(lines.append)
        solver.set_progress_callback(lambda progress: progress.makespan is not None)
        self.assertRaises(natcbs.CancelledError, solver.run, 60)
        self.assertEqual(plans[-1].makespan, solver.makespan)
        self.assertTrue(lines)
        solver.set_progress_callback(lambda _: solver.plan())
        self.assertRaises(natcbs.BusyError, solver.run, 60)
        solver.set_progress_callback(None)
        self.assertEqual(solver.run(0), Status.FEASIBLE)

    def test_another_thread_runs_during_a_solve_and_can_cancel_it(self) -> None:
        solver = Solver(jobs.hard())

        def cancel_once_busy() -> None:
            # This thread can find the solver in use only if the run has released the GIL.
            for _ in range(60_000):
                time.sleep(0.001)
                try:
                    solver.option(natcbs.Option.SEED)
                except natcbs.BusyError:
                    return solver.cancel()

        thread = threading.Thread(target=cancel_once_busy)
        thread.start()
        with self.assertRaises(natcbs.CancelledError):
            for _ in range(1000):
                with contextlib.suppress(natcbs.BusyError):  # the other thread was reading
                    solver.run(0.05)
        thread.join()

    def test_ctrl_c_ends_a_run_and_keeps_the_plan(self) -> None:
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        for with_callback in (False, True):
            solver = Solver(jobs.hard())
            solver.run_work(3_000_000)
            if with_callback:
                solver.set_progress_callback(lambda _: False)
            with self.assertRaises(KeyboardInterrupt):
                threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
                solver.run(60)
            self.assertEqual(solver.status, Status.FEASIBLE)
            self.assertLess(solver.statistic(Statistic.MICROSECONDS) or 0, 50_000_000)
