/* What the C tests share. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <natcbs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == NATCBS_OK)
#define FAILS(error, call) CHECK((call) == NATCBS_ERROR_##error)
#define MESSAGE_HAS(text) CHECK(strstr(natcbs_error_message(), text) != NULL)

static inline void check(int holds, const char *condition, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, condition, natcbs_error_message());
    exit(1);
}

/* Whether a string from the library holds `part`. Frees the string. */
static inline int took_text_with(char *text, const char *part) {
    int found = strstr(text, part) != NULL;
    natcbs_string_free(text);
    return found;
}

/* One agent takes one obstacle from 0 to 5, with a makespan of 4:   0 1 @
 *                                                                    3 4 5 */
static inline natcbs_problem *easy_problem(natcbs_id *agent, natcbs_id *obstacle) {
    natcbs_problem *problem;
    OK(natcbs_problem_new_grid(3, 2, "..@...", &problem));
    OK(natcbs_problem_add_agent(problem, 3, agent));
    OK(natcbs_problem_add_obstacle(problem, 0, 5, obstacle));
    return problem;
}

/* A solver that soon has a plan, and is far from a proof: 5 agents, 30 tasks, 12 x 12 cells. */
static inline natcbs_solver *hard_solver(void) {
    char cells[145] = {0};
    natcbs_problem *problem;
    natcbs_solver *solver;
    natcbs_id id;
    memset(cells, '.', 144);
    OK(natcbs_problem_new_grid(12, 12, cells, &problem));
    for (uint32_t i = 0; i < 5; i++) OK(natcbs_problem_add_agent(problem, 29 * i, &id));
    for (uint32_t i = 0; i < 30; i++) {
        OK(natcbs_problem_add_obstacle(problem, 37 * i % 144, (55 * i + 71) % 144, &id));
    }
    OK(natcbs_solver_new(problem, &solver));
    natcbs_problem_free(problem);
    return solver;
}

/* Runs to the end. Gives the optimal makespan, or -1 if there is proven to be no plan. */
static inline int64_t finish(natcbs_solver *solver) {
    natcbs_status status;
    int64_t makespan;
    OK(natcbs_solver_run_work(solver, 3000000000u, &status));
    OK(natcbs_solver_makespan(solver, &makespan));
    CHECK(status == (makespan < 0 ? NATCBS_STATUS_INFEASIBLE : NATCBS_STATUS_OPTIMAL));
    return makespan;
}

static inline int64_t optimum(const natcbs_problem *problem) {
    natcbs_solver *solver;
    OK(natcbs_solver_new(problem, &solver));
    int64_t makespan = finish(solver);
    natcbs_solver_free(solver);
    return makespan;
}

static inline natcbs_plan *best_plan(const natcbs_problem *problem) {
    natcbs_solver *solver;
    natcbs_plan *plan;
    OK(natcbs_solver_new(problem, &solver));
    finish(solver);
    OK(natcbs_solver_plan(solver, &plan));
    natcbs_solver_free(solver);
    return plan;
}

#endif
