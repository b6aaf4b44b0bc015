"""Problems that the tests share."""

import natcbs


def easy() -> tuple[natcbs.Problem, int, int]:
    """A problem with a makespan of 4, its agent and its obstacle."""
    problem = natcbs.Problem.grid(["..@", "..."])
    return problem, problem.add_agent(3), problem.add_obstacle(0, 5)


def hard() -> natcbs.Problem:
    """A problem that soon has a plan, and is far from a proof."""
    problem = natcbs.Problem.grid(["." * 12] * 12)
    for i in range(5):
        problem.add_agent(29 * i)
    for i in range(30):
        problem.add_obstacle(37 * i % 144, (55 * i + 71) % 144)
    return problem


def best_plan(problem: natcbs.Problem) -> natcbs.Plan:
    solver = natcbs.Solver(problem)
    solver.run(60)
    return solver.plan()
