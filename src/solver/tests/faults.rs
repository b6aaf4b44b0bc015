//! Memory that is refused, and cancels, at every point where they can come.

use super::*;
use crate::model::{ErrorKind, Goal, Result};
use crate::testing::{self, Mix};

/// Small problems that between them need every kind of ending.
fn problems() -> impl Iterator<Item = (Problem, Option<Time>)> {
    let random = Mix::ALL.into_iter().flat_map(|mix| testing::solved(mix)[..3].iter().cloned());
    random.chain([(easy_problem(), testing::optimum(&easy_problem()))])
}

#[test]
fn failing_any_one_allocation_loses_nothing() {
    for (problem, optimum) in problems() {
        for algorithm in [0, 1].into_iter().filter(|&algorithm| algorithm == 0 || optimum.is_some())
        {
            for nth in 0.. {
                let mut solver = solver_with(&problem, &[(SolverOption::Algorithm, algorithm)]);
                let (meter, before) = (solver.meter.clone(), solver.meter.fail_request(nth));
                if let Err(error) = solver.run_work(300_000) {
                    assert_eq!(error.kind(), ErrorKind::MemoryLimit, "{error}");
                }
                let has_failed = meter.fail_request(u64::MAX) - before > nth;
                solver.set_option(SolverOption::Algorithm, 0).unwrap();
                solver.set_option(SolverOption::MemoryLimit, 1 << 30).unwrap();
                finish_at(&mut solver, optimum);
                drop(solver);
                assert_eq!(meter.used(), 0);
                if !has_failed {
                    break;
                }
            }
        }
    }
}

#[test]
fn failing_any_one_allocation_in_live_use_loses_nothing() {
    let script = |solver: &mut Solver| -> Result<()> {
        solver.seed(&solver.plan()?)?;
        solver.freeze(3)?;
        solver.advance(1)?;
        solver.edit(|problem| problem.add_obstacle(Vertex(7), Goal::Anywhere))?;
        solver.edit(|problem| problem.add_obstacle(Vertex(11), Goal::At(Vertex(10))))?;
        solver.run_work(100_000).map(drop)
    };
    let start = solved(&easy_problem()).plan().unwrap();
    let mut optima = Vec::new();
    for nth in 0.. {
        let mut solver = Solver::new(&easy_problem()).unwrap();
        solver.seed(&start).unwrap();
        let (meter, before) = (solver.meter.clone(), solver.meter.fail_request(nth));
        if let Err(error) = script(&mut solver) {
            assert_eq!(error.kind(), ErrorKind::MemoryLimit, "{error}");
        }
        let has_failed = meter.fail_request(u64::MAX) - before > nth;
        solver.set_option(SolverOption::MemoryLimit, 1 << 30).unwrap();
        assert_eq!(solver.run_work(AMPLE_WORK).unwrap(), Status::Optimal);
        assert_valid(&solver);
        optima.push(solver.makespan());
        drop(solver);
        assert_eq!(meter.used(), 0);
        if !has_failed {
            break;
        }
    }
    assert!(optima.len() > 20 && optima.iter().all(|optimum| *optimum == optima[0]));
}

#[test]
fn cancelling_at_every_step_changes_nothing() {
    for (problem, optimum) in problems() {
        let mut steady = Solver::new(&problem).unwrap();
        finish_at(&mut steady, optimum);
        let mut solver = Solver::new(&problem).unwrap();
        while !solver.is_finished() {
            solver.canceller().cancel();
            assert_eq!(solver.run_work(AMPLE_WORK).unwrap_err().kind(), ErrorKind::Cancelled);
            solver.run(std::time::Duration::ZERO).unwrap();
        }
        let plan = |solver: &Solver| solver.plan().ok().as_ref().map(paths);
        assert_eq!(plan(&solver), plan(&steady));
    }
}

#[test]
fn dropping_the_solver_at_any_step_gives_all_memory_back() {
    for steps in 0.. {
        let mut solver = Solver::new(&easy_problem()).unwrap();
        for _ in 0..steps {
            solver.run(std::time::Duration::ZERO).unwrap();
        }
        let (meter, finished) = (solver.meter.clone(), solver.is_finished());
        drop(solver);
        assert_eq!(meter.used(), 0);
        if finished {
            break;
        }
    }
}

#[test]
fn a_limit_too_low_is_an_error_until_it_is_raised() {
    let mut solver = solver_with(&easy_problem(), &[(SolverOption::MemoryLimit, 1)]);
    let mut refusals = 0;
    while let Err(error) = solver.run_work(1_000_000) {
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
        assert_eq!(solver.run_work(1).unwrap_err().kind(), ErrorKind::MemoryLimit);
        refusals += 1;
        let limit = solver.option(SolverOption::MemoryLimit);
        solver.set_option(SolverOption::MemoryLimit, limit * 4).unwrap();
    }
    assert!(refusals > 3);
    // The proofs may have given way. They come back with the memory.
    solver.set_option(SolverOption::MemoryLimit, 0).unwrap();
    finish_at(&mut solver, testing::optimum(&easy_problem()));
}

#[test]
fn near_the_limit_the_search_for_plans_goes_on() {
    const LIMIT: i64 = 3 << 20;
    let mut solver = solver_with(&hard_problem(), &[(SolverOption::MemoryLimit, LIMIT)]);
    assert_eq!(solver.run_work(30_000_000).unwrap(), Status::Feasible);
    assert!(solver.statistic(Statistic::MemoryPeak) < LIMIT);
    solver.set_option(SolverOption::MemoryLimit, LIMIT / 100).unwrap();
    assert_eq!(solver.run_work(AMPLE_WORK).unwrap_err().kind(), ErrorKind::MemoryLimit);
    assert_valid(&solver);
}
