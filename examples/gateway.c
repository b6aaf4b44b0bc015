/* A gateway beside a PLC. Every 10 ms it takes in what happened on the floor, gives the planner a
 * slice of the cycle, and sends the robots on. New tasks arrive and a robot breaks down meanwhile.
 *
 *     cc gateway.c $(pkg-config --cflags --libs natcbs) && ./a.out
 */
#define _POSIX_C_SOURCE 200809L
#include <natcbs.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    CYCLE_MICROSECONDS = 10000,
    SLICE_MICROSECONDS = 4000, /* the planner's share of a cycle */
    CYCLES_PER_STEP = 4,       /* these robots are quick, so that the example is short */
    HELD_STEPS = 2,            /* the steps that robots hold, and that no new plan may change */
    LAST_EVENT = 60,
    GIVE_UP = 3000
};
enum { WIDTH = 8, HEIGHT = 5, ROBOTS = 3, SHELVES = 4 };
static const char CELLS[] = "........"
                            ".@@..@@."
                            "........"
                            ".@@..@@."
                            "........";

typedef struct {
    natcbs_solver *solver;
    natcbs_problem *floor; /* the solver's own problem: a change to it is an edit of the solver */
    natcbs_id robots[ROBOTS], shelves[SHELVES];
} Gateway;

static uint32_t cell(uint32_t x, uint32_t y) { return y * WIDTH + x; }

static void must(natcbs_result result) {
    if (result == NATCBS_OK) return;
    fprintf(stderr, "gateway: %s\n", natcbs_error_message());
    exit(1);
}

static Gateway start(void) {
    Gateway gateway;
    natcbs_problem *problem;
    must(natcbs_problem_new_grid(WIDTH, HEIGHT, CELLS, &problem));
    for (uint32_t i = 0; i < ROBOTS; i++) {
        must(natcbs_problem_add_agent(problem, cell(0, 2 * i), &gateway.robots[i]));
    }
    must(natcbs_problem_add_obstacle(problem, cell(1, 0), cell(7, 4), &gateway.shelves[0]));
    must(natcbs_problem_add_obstacle(problem, cell(1, 4), cell(7, 0), &gateway.shelves[1]));
    must(natcbs_problem_add_obstacle_anywhere(problem, cell(3, 1), &gateway.shelves[2]));
    must(natcbs_problem_add_obstacle_anywhere(problem, cell(4, 3), &gateway.shelves[3]));
    must(natcbs_problem_set_handling_times(problem, 1, 1));
    must(natcbs_solver_new(problem, &gateway.solver));
    natcbs_problem_free(problem);
    must(natcbs_solver_set_option(gateway.solver, NATCBS_OPTION_MEMORY_LIMIT, 32 << 20));
    must(natcbs_solver_problem(gateway.solver, &gateway.floor));
    return gateway;
}

/* Stands in for the warehouse's management system and the robots' alarms. */
static void take_events(Gateway *gateway, int cycle) {
    const uint32_t stations[] = {cell(0, 1), cell(0, 3)};
    switch (cycle) {
    case 10:
        puts("new task: shelf 2 to either station");
        must(natcbs_problem_set_goal_any_of(gateway->floor, gateway->shelves[2], stations, 2));
        break;
    case 22:
        puts("robot 0 has broken down");
        must(natcbs_problem_set_broken(gateway->floor, gateway->robots[0], 1));
        break;
    case 35:
        puts("new task: shelf 3 to (7, 2)");
        must(natcbs_problem_set_goal(gateway->floor, gateway->shelves[3], cell(7, 2)));
        break;
    case LAST_EVENT:
        puts("robot 0 has been towed away");
        must(natcbs_problem_remove_agent(gateway->floor, gateway->robots[0]));
        gateway->robots[0] = NATCBS_NO_ID;
        break;
    }
}

/* Makes one step of the plan, and commits the robots to the next few. */
static void drive(Gateway *gateway, int has_plan) {
    uint32_t held, vertex;
    if (has_plan) must(natcbs_solver_freeze(gateway->solver, 1 + HELD_STEPS));
    must(natcbs_solver_frozen_steps(gateway->solver, &held));
    if (held == 0) return; /* no plan, and no step held: all robots wait */
    must(natcbs_solver_advance(gateway->solver, 1));
    for (int i = 0; i < ROBOTS; i++) {
        if (gateway->robots[i] == NATCBS_NO_ID) continue;
        must(natcbs_problem_position(gateway->floor, gateway->robots[i], &vertex));
        printf("  robot %d at (%u, %u)", i, (unsigned)(vertex % WIDTH), (unsigned)(vertex / WIDTH));
    }
    putchar('\n');
}

static void wait_for_next_cycle(struct timespec *due) {
    due->tv_nsec += CYCLE_MICROSECONDS * 1000L;
    due->tv_sec += due->tv_nsec / 1000000000L;
    due->tv_nsec %= 1000000000L;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, due, NULL);
}

int main(void) {
    Gateway gateway = start();
    int64_t steps_left = -1;
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);

    for (int cycle = 0; cycle < GIVE_UP && (cycle <= LAST_EVENT || steps_left != 0); cycle++) {
        natcbs_status status;
        take_events(&gateway, cycle);
        /* At the memory limit the best plan so far stays usable. */
        natcbs_result result = natcbs_solver_run(gateway.solver, SLICE_MICROSECONDS, &status);
        if (result != NATCBS_ERROR_MEMORY_LIMIT) must(result);
        must(natcbs_solver_makespan(gateway.solver, &steps_left));
        if (cycle % CYCLES_PER_STEP == 0 && steps_left != 0) drive(&gateway, steps_left > 0);
        wait_for_next_cycle(&due);
    }

    puts(steps_left == 0 ? "every shelf is on its goal" : "the job was not finished");
    natcbs_problem_free(gateway.floor);
    natcbs_solver_free(gateway.solver);
    return steps_left != 0;
}
