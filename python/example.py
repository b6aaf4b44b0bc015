"""One agent carries one obstacle past a wall."""

import natcbs

problem = natcbs.Problem.grid(["..@", "..."])
agent = problem.add_agent(problem.vertex(0, 1))
problem.add_obstacle(problem.vertex(0, 0), goal=problem.vertex(2, 1))

outcome = natcbs.solve(problem, seconds=10)
if outcome.plan is None or outcome.plan.makespan != 4:
    raise SystemExit(f"expected a makespan of 4, and got {outcome}")
for action in outcome.plan.actions(agent):
    print(action.start, action.kind.name, problem.cell(action.target))
