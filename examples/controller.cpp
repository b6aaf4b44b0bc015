// A controller for robots that share no clock. It plans, takes a late task, plans again, and then
// starts each action as soon as that is safe, however long the robots take.
//
//     c++ -std=c++17 controller.cpp $(pkg-config --cflags --libs natcbs) && ./a.out
#include <iostream>
#include <map>
#include <natcbs.hpp>
#include <random>

using namespace std::chrono_literals;

namespace {

// Plans in slices, as a scan cycle would: until there is a plan, then a little longer to better it.
natcbs::Plan plan_in_slices(natcbs::Solver &solver) {
    for (int slices_with_plan = 0; slices_with_plan < 20;) {
        const natcbs::Status status = solver.run(5ms).value();
        if (natcbs::is_finished(status)) break;
        if (status == natcbs::Status::feasible) slices_with_plan++;
    }
    return solver.plan().value();
}

void announce(const natcbs::Problem &site, const natcbs::Action &action) {
    std::cout << site.name(action.agent).value();
    if (action.kind == natcbs::ActionKind::move) {
        std::cout << " drives to vertex " << action.to << '\n';
    } else {
        std::cout << (action.kind == natcbs::ActionKind::lift ? " lifts " : " places ")
                  << site.name(action.obstacle).value() << '\n';
    }
}

// Stands in for the fleet: each action takes a random number of ticks.
void carry_out(const natcbs::Plan &plan) {
    const auto site = plan.problem().value();
    auto execution = natcbs::Execution::create(plan).value();
    std::map<natcbs::Id, int> ticks_left;
    std::minstd_rand random;
    while (!execution.done().value()) {
        for (const natcbs::Action &action : execution.ready().value()) {
            int &ticks = ticks_left[action.agent];
            if (ticks == 0) {
                announce(site, action);
                ticks = action.rotation ? 1 : 1 + int(random() % 3);  // a rotation moves as one
            }
            if (--ticks == 0) execution.finish(action.agent, action.index).value();
        }
    }
}

}  // namespace

int main() try {
    auto problem = natcbs::Problem::grid(5, 3, "....." ".@.@." ".....").value();
    problem.set_handling_times(1, 1).value();
    problem.set_name(problem.add_agent(0).value(), "Ada").value();
    problem.set_name(problem.add_agent(14).value(), "Bo").value();
    problem.set_name(problem.add_obstacle(1, 13).value(), "the bolts").value();

    auto solver = natcbs::Solver::create(problem).value();
    solver.set_log_callback([](std::string_view line) { std::cout << "[" << line << "]\n"; }).value();
    plan_in_slices(solver);

    auto live = solver.problem().value();
    if (auto refused = live.add_obstacle(6, 4); !refused) {
        std::cout << "task refused: " << refused.error().what() << '\n';
    }
    live.set_name(live.add_obstacle_any_of(11, {3, 4}).value(), "the nuts").value();

    const natcbs::Plan plan = plan_in_slices(solver);
    std::cout << "makespan " << plan.makespan().value() << '\n';
    carry_out(plan);
    return 0;
} catch (const natcbs::Error &error) {
    std::cerr << "controller: " << error.what() << '\n';
    return 1;
}
