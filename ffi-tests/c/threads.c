/* Several solvers on several threads, and several threads on one solver. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "support.h"

enum { THREADS = 4 };

static natcbs_problem *shared_problem;

/* Solves the shared problem, then plans the hard one in slices of its own size. */
static void *solve_alone(void *slices) {
    natcbs_solver *solver = hard_solver();
    natcbs_status status;
    natcbs_plan *plan;
    char *json;
    for (int round = 0; round < 5; round++) CHECK(optimum(shared_problem) == 4);
    for (unsigned slice = 0; slice < *(unsigned *)slices; slice++) {
        OK(natcbs_solver_run_work(solver, 3600000 / *(unsigned *)slices, &status));
    }
    OK(natcbs_solver_plan(solver, &plan));
    OK(natcbs_plan_to_json(plan, &json));
    natcbs_plan_free(plan);
    natcbs_solver_free(solver);
    return json;
}

static void separate_solvers_share_nothing(void) {
    unsigned slices[THREADS] = {1, 3, 40, 900};
    pthread_t threads[THREADS];
    void *plans[THREADS];
    natcbs_id agent, obstacle;
    shared_problem = easy_problem(&agent, &obstacle);
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_create(&threads[i], NULL, solve_alone, &slices[i]));
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], &plans[i]));
    for (int i = 1; i < THREADS; i++) CHECK(strcmp(plans[0], plans[i]) == 0);
    for (int i = 0; i < THREADS; i++) natcbs_string_free(plans[i]);
    natcbs_problem_free(shared_problem);
}

static void *interfere(void *solver) {
    natcbs_status status;
    FAILS(BUSY, natcbs_solver_run(solver, 1, &status));
    FAILS(BUSY, natcbs_solver_status(solver, &status));
    OK(natcbs_solver_cancel(solver));
    return NULL;
}

/* Once there is a plan, holds the run until another thread has had its turn. */
static int32_t let_another_thread_in(void *solver, const natcbs_progress *progress) {
    pthread_t thread;
    if (progress->makespan < 0 || progress->work < 300000) return 0;
    CHECK(!pthread_create(&thread, NULL, interfere, solver) && !pthread_join(thread, NULL));
    return 0;
}

static void another_thread_can_only_cancel(void) {
    natcbs_solver *solver = hard_solver();
    natcbs_status status;
    OK(natcbs_solver_set_option(solver, NATCBS_OPTION_THREADS, 2));
    OK(natcbs_solver_set_progress_callback(solver, let_another_thread_in, solver));
    FAILS(CANCELLED, natcbs_solver_run(solver, UINT64_MAX, &status));
    OK(natcbs_solver_status(solver, &status));
    CHECK(status == NATCBS_STATUS_FEASIBLE);
    natcbs_solver_free(solver);
}

int main(void) {
    separate_solvers_share_nothing();
    another_thread_can_only_cancel();
    return 0;
}
