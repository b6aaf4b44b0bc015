/* Seeded random sequences of calls, misuse included. A refused edit changes nothing, and after any
 * edits the plan is valid and the optimum is a fresh solve's. */
#include "support.h"

enum { SEQUENCES = 40, CALLS = 40, VERTICES = 6, KEPT_IDS = 6 };

static uint64_t state;
static natcbs_id ids[KEPT_IDS]; /* live, stale, of the wrong kind, or none */

static uint32_t below(uint32_t bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 33) % bound;
}

static natcbs_result random_edit(natcbs_solver *solver, natcbs_problem *live) {
    natcbs_id *id = &ids[below(KEPT_IDS)], other = ids[below(KEPT_IDS)];
    uint32_t at[2], number = below(4);
    const int32_t on = (int32_t)below(2);
    for (int i = 0; i < 2; i++) at[i] = below(VERTICES + 1);
    switch (below(15)) {
    case 0: return natcbs_problem_add_agent(live, at[0], id);
    case 1: return natcbs_problem_add_obstacle(live, at[0], at[1], id);
    case 2: return natcbs_problem_remove_agent(live, *id);
    case 3: return natcbs_problem_remove_obstacle(live, *id);
    case 4: return natcbs_problem_set_goal_any_of(live, *id, at, number % 3);
    case 5: return natcbs_problem_set_goal_anywhere(live, *id);
    case 6: return natcbs_problem_set_pinned(live, *id, on);
    case 7: return natcbs_problem_set_load(live, *id, other);
    case 8: return natcbs_problem_set_broken(live, *id, on);
    case 9: return natcbs_problem_set_positions(live, id, at, 1);
    case 10: return natcbs_problem_set_vertex_rule(live, at[0], number, on);
    case 11: return natcbs_problem_set_edge_rule(live, at[0], at[1], number, on);
    case 12: return natcbs_problem_set_handling_times(live, number / 2, number % 2);
    case 13: return natcbs_solver_freeze(solver, number);
    default: return natcbs_solver_advance(solver, number);
    }
}

static void check_plan_if_any(const natcbs_solver *solver, const natcbs_problem *live) {
    natcbs_plan *plan = NULL;
    natcbs_result result = natcbs_solver_plan(solver, &plan);
    CHECK(result == NATCBS_OK || result == NATCBS_ERROR_NO_PLAN);
    if (plan) OK(natcbs_plan_check(plan, live));
    natcbs_plan_free(plan);
}

/* A refused edit may have booked a draft for a moment, which shows in the peak and nowhere else. */
static char *without_memory_peak(char *json) {
    char *value = strstr(json, "\"memory_peak\":");
    CHECK(value != NULL);
    const char *rest = value + strcspn(value, ",}");
    memmove(value, rest, strlen(rest) + 1);
    return json;
}

static void play_sequence(void) {
    natcbs_problem *live;
    natcbs_solver *solver;
    natcbs_status status;
    memset(ids, 0, sizeof ids);
    natcbs_problem *problem = easy_problem(&ids[0], &ids[1]);
    OK(natcbs_solver_new(problem, &solver));
    OK(natcbs_solver_problem(solver, &live));
    for (int call = 0; call < CALLS; call++) {
        char *before, *after;
        if (below(2)) OK(natcbs_solver_run_work(solver, below(20000), &status));
        OK(natcbs_solver_to_json(solver, &before));
        natcbs_result result = random_edit(solver, live);
        OK(natcbs_solver_to_json(solver, &after));
        CHECK(result != NATCBS_ERROR_INTERNAL);
        CHECK(result == NATCBS_OK || !strcmp(without_memory_peak(before), without_memory_peak(after)));
        natcbs_string_free(before);
        natcbs_string_free(after);
        check_plan_if_any(solver, live);
    }
    OK(natcbs_solver_freeze(solver, 0));
    CHECK(finish(solver) == optimum(live));
    check_plan_if_any(solver, live);
    natcbs_problem_free(live);
    natcbs_problem_free(problem);
    natcbs_solver_free(solver);
}

int main(void) {
    for (unsigned seed = 0; seed < SEQUENCES; seed++) {
        printf("seed %u\n", seed);
        state = seed;
        play_sequence();
    }
    return 0;
}
