//! A conflict-driven clause learner.
//!
//! It is written here because no ready-made one is resumable and takes its memory fallibly. It
//! knows one thing beyond clauses: rings of variables of which at most one is true.

mod analyze;
mod clauses;
mod queue;

use self::clauses::{BINARY, Clauses, Watch};
use self::queue::Queue;
use crate::runtime::{Buf, OutOfMemory};
use crate::search::Context;

/// Restart after this many conflicts, if recent clauses are this much worse than usual.
const RESTART: (u32, f32) = (10, 1.1);

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal(u32);

impl Literal {
    /// A literal that is false from the start. It stands for whatever cannot happen.
    pub const FALSE: Self = Self(0);

    fn positive(variable: usize) -> Self {
        Self(2 * variable as u32)
    }

    fn variable(self) -> usize {
        self.0 as usize / 2
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Why a literal is true: the rest of a clause is false.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Decided,
    /// The other literal of a clause of two.
    Pair(Literal),
    Clause(u32),
}

#[derive(Clone, Copy)]
struct Variable {
    reason: Reason,
    level: u32,
    /// The next variable in each of its two rings: itself, until it joins one.
    rings: [u32; 2],
    /// The value that it had last, and gets when it is next decided.
    phase: bool,
    mark: analyze::Mark,
}

pub struct Learner {
    /// Per literal: 1 true, -1 false, 0 open.
    values: Buf<i8>,
    variables: Buf<Variable>,
    clauses: Clauses,
    queue: Queue,
    trail: Buf<Literal>,
    /// Where each decision level starts on the trail.
    levels: Buf<usize>,
    propagated: usize,
    /// The clause in conflict, then the one learned from it.
    clause: Buf<Literal>,
    marked: Buf<u32>,
    refuted: bool,
    conflicts: u64,
    next_cleaning: u64,
    /// Moving averages, fast and slow, of the levels that learned clauses span.
    glue: (f32, f32),
}

impl Learner {
    pub fn new(context: &Context) -> Result<Self, OutOfMemory> {
        let mut learner = Self {
            values: context.buf(),
            variables: context.buf(),
            clauses: Clauses::new(context),
            queue: Queue::new(context),
            trail: context.buf(),
            levels: context.buf(),
            propagated: 0,
            clause: context.buf(),
            marked: context.buf(),
            refuted: false,
            conflicts: 0,
            next_cleaning: 2000,
            glue: (0.0, 0.0),
        };
        let never = learner.variable(false)?;
        learner.add([!never])?;
        Ok(learner)
    }

    /// A new variable, to be tried as `phase` first.
    pub fn variable(&mut self, phase: bool) -> Result<Literal, OutOfMemory> {
        let index = self.variables.len();
        let (rings, mark) = ([index as u32; 2], analyze::Mark::None);
        self.variables.push(Variable { reason: Reason::Decided, level: 0, rings, phase, mark })?;
        self.values.extend_from_slice(&[0, 0])?;
        self.trail.reserve(index + 1 - self.trail.len())?;
        self.clauses.add_variable()?;
        self.queue.push()?;
        Ok(Literal::positive(index))
    }

    /// Puts a new variable in ring 0 or 1 of `member`. If that is `FALSE`, it starts the ring.
    pub fn join(&mut self, ring: usize, member: &mut Literal, new: Literal) {
        if *member != Literal::FALSE {
            let next = &mut self.variables[member.variable()].rings[ring];
            let next = std::mem::replace(next, new.variable() as u32);
            self.variables[new.variable()].rings[ring] = next;
            self.propagated = 0;
        }
        *member = new;
    }

    /// Adds a clause. No search may be under way: see [`Learner::reset`].
    pub fn add(&mut self, literals: impl IntoIterator<Item = Literal>) -> Result<(), OutOfMemory> {
        self.clause.clear();
        for literal in literals {
            match self.values[literal.index()] {
                1 => return Ok(()),
                0 => self.clause.push(literal)?,
                _ => {}
            }
        }
        match self.clause[..] {
            [] => self.refuted = true,
            [only] => self.assign(only, Reason::Decided)?,
            _ => _ = self.clauses.add(&self.clause, 0)?,
        }
        Ok(())
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.index()] > 0
    }

    /// Forgets the last solution, so that clauses can be added.
    pub fn reset(&mut self, context: &Context) {
        self.backtrack(context, 0);
    }

    /// Whether the clauses can all be true. If so, [`Learner::is_true`] says how.
    pub async fn solve(&mut self, context: &Context) -> Result<bool, OutOfMemory> {
        let mut since_restart = 0;
        while !self.refuted {
            let mut conflict = false;
            while !conflict && self.propagated < self.trail.len() {
                let mut work = 0;
                conflict = self.propagate(&mut work)?;
                context.pace.spend(work * 3 / 4).await;
            }
            if conflict {
                self.refuted = self.levels.is_empty();
                if !self.refuted {
                    self.learn(context)?;
                    since_restart += 1;
                }
            } else if since_restart >= RESTART.0 && self.glue.0 > RESTART.1 * self.glue.1 {
                since_restart = 0;
                self.backtrack(context, 0);
            } else if self.conflicts >= self.next_cleaning {
                self.next_cleaning += 2000 + self.conflicts / 20;
                self.backtrack(context, 0);
                self.clauses.clean(context).await?;
            } else {
                let values = &self.values;
                let Some(variable) = self.queue.next(context, |variable| values[2 * variable] == 0)
                else {
                    return Ok(true);
                };
                self.levels.push(self.trail.len())?;
                let literal = Literal::positive(variable);
                self.assign(
                    if self.variables[variable].phase { literal } else { !literal },
                    Reason::Decided,
                )?;
            }
        }
        Ok(false)
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) -> Result<(), OutOfMemory> {
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        let variable = &mut self.variables[literal.variable()];
        (variable.reason, variable.level) = (reason, self.levels.len() as u32);
        self.trail.push(literal)
    }

    fn backtrack(&mut self, context: &Context, level: usize) {
        let Some(&kept) = self.levels.get(level) else { return };
        context.pace.count((self.trail.len() - kept) / 2);
        for &literal in &self.trail[kept..] {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
            self.variables[literal.variable()].phase = literal.0 & 1 == 0;
            self.queue.release(literal.variable());
        }
        self.trail.truncate(kept);
        self.levels.truncate(level);
        self.propagated = kept;
    }

    /// Follows up a batch of the trail. On a conflict it returns true, with the clause in `clause`.
    fn propagate(&mut self, work: &mut usize) -> Result<bool, OutOfMemory> {
        while *work < 4096
            && let Some(&literal) = self.trail.get(self.propagated)
        {
            self.propagated += 1;
            if self.propagate_rings(literal, work)? || self.propagate_clauses(!literal, work)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn propagate_rings(&mut self, literal: Literal, work: &mut usize) -> Result<bool, OutOfMemory> {
        for ring in (0..2).filter(|_| literal.0 & 1 == 0) {
            let mut other = self.variables[literal.variable()].rings[ring] as usize;
            while other != literal.variable() {
                *work += 1;
                if self.imply(!Literal::positive(other), !literal)? {
                    return Ok(true);
                }
                other = self.variables[other].rings[ring] as usize;
            }
        }
        Ok(false)
    }

    /// Acts on a clause of two whose `other` literal is false. Returns whether it is in conflict.
    #[inline]
    fn imply(&mut self, literal: Literal, other: Literal) -> Result<bool, OutOfMemory> {
        match self.values[literal.index()] {
            0 => self.assign(literal, Reason::Pair(other)).map(|()| false),
            1 => Ok(false),
            _ => self.clause.assign(&[literal, other]).map(|()| true),
        }
    }

    /// Visits the clauses that watch `failed`, which has just become false.
    #[inline]
    fn propagate_clauses(
        &mut self,
        failed: Literal,
        work: &mut usize,
    ) -> Result<bool, OutOfMemory> {
        let mut watches = self.clauses.watches(failed);
        let (mut kept, mut conflict) = (watches.start, false);
        *work += 3 + watches.len() / 2;
        for index in watches.by_ref() {
            let mut watch = self.clauses.pool[index];
            if !conflict && self.values[watch.blocker.index()] <= 0 {
                if watch.clause == BINARY {
                    conflict = self.imply(watch.blocker, failed)?;
                } else {
                    *work += 3;
                    let (literals, values) =
                        (self.clauses.literals_mut(watch.clause), &self.values);
                    watch.blocker = Literal(literals[0].0 ^ literals[1].0 ^ failed.0);
                    if values[watch.blocker.index()] <= 0 {
                        (literals[0], literals[1]) = (watch.blocker, failed);
                        if let Some(found) =
                            literals[2..].iter().position(|l| values[l.index()] >= 0)
                        {
                            literals.swap(1, found + 2);
                            let replacement = literals[1];
                            self.clauses.watch(replacement, watch)?;
                            continue;
                        }
                        conflict = self.settle(watch)?;
                    }
                }
            }
            self.clauses.pool[kept] = watch;
            kept += 1;
        }
        self.clauses.end_watches(failed, kept);
        Ok(conflict)
    }

    /// Acts on a clause of which all but the blocker is false. Returns whether it is in conflict.
    fn settle(&mut self, Watch { blocker, clause }: Watch) -> Result<bool, OutOfMemory> {
        if self.values[blocker.index()] == 0 {
            return self.assign(blocker, Reason::Clause(clause)).map(|()| false);
        }
        self.clauses.touch(clause);
        self.clause.assign(self.clauses.literals(clause)).map(|()| true)
    }
}
