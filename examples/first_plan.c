/* The shortest whole use of the library: one agent carries one obstacle past a wall. */
#include <natcbs.h>

int main(void) {
    natcbs_problem *problem; natcbs_solver *solver; natcbs_plan *plan;
    natcbs_id agent, obstacle;
    natcbs_status status;
    uint32_t makespan, vertex;

    /* Every call but the frees returns NATCBS_OK or an error code. Vertex = y * width + x. */
    natcbs_problem_new_grid(3, 2, "..@...", &problem);
    natcbs_problem_add_agent(problem, 3, &agent);
    natcbs_problem_add_obstacle(problem, 0, 5, &obstacle);
    natcbs_solver_new(problem, &solver);              /* copies what it needs */
    natcbs_problem_free(problem);
    natcbs_solver_set_option(solver, NATCBS_OPTION_MEMORY_LIMIT, 64 << 20);  /* bytes, int64_t */

    do natcbs_solver_run(solver, 1000, &status);      /* about 1000 microseconds more */
    while (status == NATCBS_STATUS_UNKNOWN || status == NATCBS_STATUS_FEASIBLE);

    natcbs_solver_plan(solver, &plan);                /* the best so far; outlives the solver */
    natcbs_solver_free(solver);
    natcbs_plan_makespan(plan, &makespan);
    natcbs_plan_agent_at(plan, agent, makespan, &vertex);
    natcbs_plan_obstacle_at(plan, obstacle, makespan, &vertex);
    natcbs_plan_free(plan);
    return !(status == NATCBS_STATUS_OPTIMAL && makespan == 4 && vertex == 5);
}
