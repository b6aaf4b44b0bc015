//! Learning a clause from a conflict: resolve back to the first unique implication point, then
//! drop the literals that the others imply.

use super::clauses::BINARY;
use super::{Learner, Literal, Reason};
use crate::runtime::{OutOfMemory, Sort};
use crate::search::Context;

/// How far back the search for implied literals goes. It bounds the recursion.
const MAX_DEPTH: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    /// In the clause, resolved away, or implied by the clause.
    Covered,
    NotImplied,
}

impl Learner {
    /// Learns from the conflict in `clause`, jumps back, and asserts what was learned.
    pub(super) fn learn(&mut self, context: &Context) -> Result<(), OutOfMemory> {
        let asserted = self.resolve()?;
        let queue = &mut self.queue;
        self.marked.order_by_key(|&variable| queue.stamp(variable));
        self.marked.iter().for_each(|&variable| queue.bump(variable));
        let mut kept = 0;
        for index in 0..self.clause.len() {
            let literal = self.clause[index];
            self.clause[kept] = literal;
            kept += usize::from(!self.follows_from_clause(literal.variable(), 0)?);
        }
        self.clause.truncate(kept);
        context.pace.count(10 + 4 * self.marked.len());
        while let Some(variable) = self.marked.pop() {
            self.variables[variable as usize].mark = Mark::None;
        }

        let variables = &self.variables;
        let level = |literal: &Literal| variables[literal.variable()].level;
        self.clause.order_by_key(|literal| std::cmp::Reverse(level(literal)));
        let glue = 1 + self.clause.chunk_by(|a, b| level(a) == level(b)).count() as u32;
        let jump = self.clause.first().map_or(0, level);
        self.backtrack(context, jump as usize);
        self.clause.insert(0, asserted)?;
        let reason = match self.clause.len() {
            1 => Reason::Decided,
            _ => match self.clauses.add(&self.clause, glue)? {
                BINARY => Reason::Pair(self.clause[1]),
                clause => Reason::Clause(clause),
            },
        };
        self.conflicts += 1;
        self.glue.0 += (glue as f32 - self.glue.0) / 32.0;
        self.glue.1 += (glue as f32 - self.glue.1) / self.conflicts.min(4096) as f32;
        self.assign(asserted, reason)
    }

    /// Leaves the learned clause's literals from lower levels in `clause`, and returns the one
    /// from the current level.
    fn resolve(&mut self) -> Result<Literal, OutOfMemory> {
        let (mut pending, conflict) = (0, self.clause.len());
        for index in 0..conflict {
            pending += self.cover(self.clause[index])?;
        }
        let mut position = self.trail.len();
        let asserted = loop {
            position -= 1;
            let literal = self.trail[position];
            let variable = self.variables[literal.variable()];
            if variable.mark == Mark::None {
                continue;
            }
            pending -= 1;
            if pending == 0 {
                break !literal;
            }
            if let Reason::Clause(clause) = variable.reason {
                self.clauses.touch(clause);
            }
            for index in 0.. {
                let Some(cause) = self.cause(variable.reason, index) else { break };
                pending += self.cover(cause)?;
            }
        };
        let learned = self.clause.len() - conflict;
        self.clause.copy_within(conflict.., 0);
        self.clause.truncate(learned);
        Ok(asserted)
    }

    /// Takes a false literal into the clause. Returns 1 if it has yet to be resolved away.
    #[inline]
    fn cover(&mut self, literal: Literal) -> Result<usize, OutOfMemory> {
        let variable = &mut self.variables[literal.variable()];
        if variable.mark != Mark::None || variable.level == 0 {
            return Ok(0);
        }
        variable.mark = Mark::Covered;
        self.marked.push(literal.variable() as u32)?;
        if variable.level as usize == self.levels.len() {
            return Ok(1);
        }
        self.clause.push(literal).map(|()| 0)
    }

    /// The false literals of a reason, one by one. A clause's first literal is the implied one.
    #[inline]
    fn cause(&self, reason: Reason, index: usize) -> Option<Literal> {
        match reason {
            Reason::Decided => None,
            Reason::Pair(other) => (index == 0).then_some(other),
            Reason::Clause(clause) => self.clauses.literals(clause).get(index + 1).copied(),
        }
    }

    /// Whether all causes of a variable's value are in the clause, or follow from it.
    fn follows_from_clause(&mut self, variable: usize, depth: usize) -> Result<bool, OutOfMemory> {
        let reason = self.variables[variable].reason;
        if reason == Reason::Decided || depth > MAX_DEPTH {
            return Ok(false);
        }
        for index in 0.. {
            let Some(cause) = self.cause(reason, index).map(Literal::variable) else { break };
            if self.variables[cause].level == 0 {
                continue;
            }
            if self.variables[cause].mark == Mark::None {
                let follows = self.follows_from_clause(cause, depth + 1)?;
                self.variables[cause].mark = if follows { Mark::Covered } else { Mark::NotImplied };
                self.marked.push(cause as u32)?;
            }
            if self.variables[cause].mark == Mark::NotImplied {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
