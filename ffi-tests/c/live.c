/* A solver between runs and during them: options, edits, callbacks, cancel and the memory limit. */
#include "support.h"

static natcbs_id agent, obstacle;
static natcbs_status status;

static natcbs_solver *easy_solver(void) {
    natcbs_problem *problem = easy_problem(&agent, &obstacle);
    natcbs_solver *solver;
    OK(natcbs_solver_new(problem, &solver));
    natcbs_problem_free(problem);
    return solver;
}

static void options_and_statistics_are_checked(void) {
    natcbs_solver *solver = easy_solver();
    natcbs_plan *plan;
    int64_t value;
    FAILS(INVALID_ARGUMENT, natcbs_solver_set_option(solver, 999, 1));
    FAILS(INVALID_ARGUMENT, natcbs_solver_set_option(solver, NATCBS_OPTION_ALGORITHM, 9));
    FAILS(INVALID_ARGUMENT, natcbs_solver_statistic(solver, 0, &value));
    FAILS(NO_PLAN, natcbs_solver_plan(solver, &plan));
    OK(natcbs_solver_set_option(solver, NATCBS_OPTION_ALGORITHM, NATCBS_ALGORITHM_NATCBS));
    OK(natcbs_solver_option(solver, NATCBS_OPTION_ALGORITHM, &value));
    CHECK(value == NATCBS_ALGORITHM_NATCBS && finish(solver) == 4);
    OK(natcbs_solver_statistic(solver, NATCBS_STATISTIC_MOVES, &value));
    CHECK(value == 4);
    natcbs_solver_free(solver);
}

static void the_solvers_problem_follows_the_floor(void) {
    natcbs_solver *solver = easy_solver();
    natcbs_problem *live;
    natcbs_plan *plan;
    natcbs_id load;
    uint32_t number;
    char *reason;
    OK(natcbs_solver_problem(solver, &live));
    CHECK(finish(solver) == 4);
    OK(natcbs_solver_freeze(solver, 3));
    OK(natcbs_solver_advance(solver, 2));
    OK(natcbs_solver_frozen_steps(solver, &number));
    OK(natcbs_problem_load(live, agent, &load));
    CHECK(number == 1 && load == obstacle && finish(solver) == 2);
    OK(natcbs_solver_freeze(solver, 0));
    OK(natcbs_solver_plan(solver, &plan));

    OK(natcbs_problem_set_vertex_rule(live, 4, NATCBS_VERTEX_RULE_CLOSED, 1));
    CHECK(finish(solver) == -1);
    OK(natcbs_solver_infeasibility(solver, &reason));
    CHECK(took_text_with(reason, "obstacle 0"));
    OK(natcbs_problem_set_vertex_rule(live, 4, NATCBS_VERTEX_RULE_CLOSED, 0));
    OK(natcbs_solver_seed(solver, plan));
    OK(natcbs_solver_status(solver, &status));
    CHECK(status == NATCBS_STATUS_FEASIBLE && finish(solver) == 2);

    natcbs_solver_free(solver);
    FAILS(INVALID_ARGUMENT, natcbs_problem_vertex_count(live, &number));
    MESSAGE_HAS("has been freed");
    natcbs_problem_free(live);
    natcbs_plan_free(plan);
}

typedef struct {
    natcbs_solver *solver;
    natcbs_problem *live;
    natcbs_plan *kept;
    int reports, lines;
} Watcher;

static int32_t meddle_and_stop_at_a_plan(void *data, const natcbs_progress *progress) {
    Watcher *watcher = data;
    natcbs_id id;
    watcher->reports++;
    FAILS(BUSY, natcbs_solver_run(watcher->solver, 1, &status));
    FAILS(BUSY, natcbs_solver_set_progress_callback(watcher->solver, NULL, NULL));
    FAILS(BUSY, natcbs_problem_add_agent(watcher->live, 1, &id));
    natcbs_solver_free(watcher->solver); /* ignored */
    return progress->makespan >= progress->lower_bound;
}

static void keep_plan(void *data, const natcbs_plan *plan) {
    Watcher *watcher = data;
    natcbs_plan_free(watcher->kept);
    OK(natcbs_plan_copy(plan, &watcher->kept));
}

static void count_line(void *data, const char *line) { ((Watcher *)data)->lines += line[0] != 0; }

static void callbacks_can_cancel_and_nothing_else(void) {
    Watcher watcher = {hard_solver(), NULL, NULL, 0, 0};
    natcbs_solver *solver = watcher.solver;
    OK(natcbs_solver_problem(solver, &watcher.live));
    OK(natcbs_solver_set_progress_callback(solver, meddle_and_stop_at_a_plan, &watcher));
    OK(natcbs_solver_set_plan_callback(solver, keep_plan, &watcher));
    OK(natcbs_solver_set_log_callback(solver, count_line, &watcher));
    FAILS(CANCELLED, natcbs_solver_run(solver, UINT64_MAX, &status));
    CHECK(watcher.reports > 0 && watcher.lines > 0);
    OK(natcbs_plan_check(watcher.kept, watcher.live));

    const int reports = watcher.reports;
    OK(natcbs_solver_set_progress_callback(solver, NULL, NULL));
    OK(natcbs_solver_run_work(solver, 1500000, &status));
    CHECK(watcher.reports == reports);
    natcbs_plan_free(watcher.kept);
    natcbs_problem_free(watcher.live);
    natcbs_solver_free(solver);
}

static void a_stopped_run_can_go_on(void) {
    natcbs_solver *solver = easy_solver();
    status = 99;
    OK(natcbs_solver_cancel(solver));
    FAILS(CANCELLED, natcbs_solver_run(solver, UINT64_MAX, &status));
    OK(natcbs_solver_set_option(solver, NATCBS_OPTION_MEMORY_LIMIT, 1));
    FAILS(MEMORY_LIMIT, natcbs_solver_run(solver, UINT64_MAX, &status));
    OK(natcbs_solver_set_option(solver, NATCBS_OPTION_MEMORY_LIMIT, 0));
    CHECK(status == 99 && finish(solver) == 4);
    natcbs_solver_free(solver);
}

/* Four loaded agents fill a square, so all must move at once. */
static void a_rotation_is_marked(void) {
    const uint32_t next[] = {1, 3, 0, 2};
    natcbs_problem *problem;
    natcbs_execution *execution;
    natcbs_action ready[4];
    natcbs_id agents[4], order[4];
    uint32_t count, rotating = 0;
    OK(natcbs_problem_new_grid(2, 2, "....", &problem));
    for (uint32_t v = 0; v < 4; v++) {
        OK(natcbs_problem_add_agent(problem, v, &agents[v]));
        OK(natcbs_problem_add_obstacle(problem, v, next[v], &obstacle));
    }
    natcbs_plan *plan = best_plan(problem);
    OK(natcbs_execution_new(plan, &execution));
    natcbs_plan_free(plan);
    FAILS(INVALID_ARGUMENT, natcbs_execution_finish(execution, agents[0], 1));
    for (int32_t done = 0; !done;) {
        OK(natcbs_execution_ready(execution, ready, 4, &count));
        CHECK(count == 4);
        for (uint32_t i = 0; i < count; i++) {
            rotating += ready[i].rotation != 0 && ready[i].rotation == ready[0].rotation;
            OK(natcbs_execution_finish(execution, ready[i].agent, ready[i].index));
        }
        OK(natcbs_execution_done(execution, &done));
    }
    OK(natcbs_execution_agent_order(execution, 1, order, 4, &count));
    CHECK(rotating == 4 && count == 2 && order[0] == agents[1] && order[1] == agents[0]);
    natcbs_execution_free(execution);
    natcbs_problem_free(problem);
}

int main(void) {
    options_and_statistics_are_checked();
    the_solvers_problem_follows_the_floor();
    callbacks_can_cancel_and_nothing_else();
    a_stopped_run_can_go_on();
    a_rotation_is_marked();
    return 0;
}
