//! Clause learning against exhaustive search.

use super::run;
use super::sat::{Learner, Literal};
use crate::model::NEVER;
use crate::runtime::block_on;
use crate::search::Context;
use crate::testing::{Mix, drive, on_grid, solved};

#[test]
fn finds_and_proves_the_optimum_alone() {
    for mix in Mix::ALL {
        let (mut solvable, mut proven) = (0, 0);
        for (problem, optimum) in solved(mix) {
            let context = Context::alone(problem).unwrap();
            drive(&context, run(&context), if optimum.is_some() { 300_000 } else { 30_000 });
            let (lower, upper, optimum) =
                (context.board.lower(), context.board.upper(), optimum.unwrap_or(NEVER));
            assert!(lower <= optimum && optimum <= upper, "{lower} {optimum} {upper} {problem:?}");
            // The longer optima here are sliding puzzles, which are other engines' work.
            if (1..=6).contains(&optimum) {
                solvable += 1;
                proven += usize::from(upper == optimum && lower.max(1) == optimum);
            }
        }
        assert!(proven * 100 >= solvable * 95, "{proven} of {solvable}");
    }
}

#[test]
fn random_formulas_agree_with_trying_every_assignment() {
    const VARIABLES: usize = 10;
    let context = Context::alone(&on_grid(&["."], &[], &[])).unwrap();
    let mut rng = fastrand::Rng::with_seed(7);
    let mut satisfiable = 0;
    for _ in 0..500 {
        let mut learner = Learner::new(&context).unwrap();
        let literals: Vec<_> =
            (0..VARIABLES).map(|_| learner.variable(rng.bool()).unwrap()).collect();
        let mut ring = Literal::FALSE;
        literals[..3].iter().for_each(|&literal| learner.join(0, &mut ring, literal));
        let clauses: Vec<Vec<_>> = (0..38)
            .map(|_| {
                let mut variables: Vec<_> = (0..VARIABLES).collect();
                rng.shuffle(&mut variables);
                variables[..3].iter().map(|&variable| (variable, rng.bool())).collect()
            })
            .collect();
        for clause in &clauses {
            learner
                .add(clause.iter().map(|&(v, sign)| if sign { literals[v] } else { !literals[v] }))
                .unwrap();
        }
        let satisfies = |values: u32| {
            (values & 7).count_ones() <= 1
                && clauses.iter().all(|c| c.iter().any(|&(v, sign)| (values >> v & 1 == 1) == sign))
        };
        let found = block_on(learner.solve(&context)).unwrap();
        assert_eq!(found, (0..1 << VARIABLES).any(satisfies));
        if found {
            assert!(satisfies(
                (0..VARIABLES).map(|v| u32::from(learner.is_true(literals[v])) << v).sum()
            ));
            satisfiable += 1;
        }
    }
    assert!((100..400).contains(&satisfiable), "{satisfiable}");
}

/// This takes thousands of conflicts, so it also passes through restarts and cleanings.
#[test]
fn nine_pigeons_do_not_fit_eight_holes() {
    let context = Context::alone(&on_grid(&["."], &[], &[])).unwrap();
    for (pigeons, fits) in [(8, true), (9, false)] {
        let mut learner = Learner::new(&context).unwrap();
        let mut holes = [Literal::FALSE; 8];
        for _ in 0..pigeons {
            let choices = [(); 8].map(|()| learner.variable(false).unwrap());
            holes.iter_mut().zip(choices).for_each(|(hole, choice)| learner.join(0, hole, choice));
            learner.add(choices).unwrap();
        }
        assert_eq!(block_on(learner.solve(&context)).unwrap(), fits);
    }
}
