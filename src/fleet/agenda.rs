//! Who is to do which of the remaining tasks, in what order, going by estimates alone.

use super::compass::Compass;
use super::exchange::{Lateness, Slot};
use super::links::Links;
use super::lists::Lists;
use super::{Fallible, NONE};
use crate::model::{Time, Vertex};
use crate::runtime::Buf;
use crate::search::Context;

/// The places at which inserting a task is considered, at most.
const INSERTION_TRIALS: usize = 1500;

/// An obstacle's way to its target, as last surveyed.
#[derive(Clone, Copy, Default)]
pub struct Task {
    pub from: Vertex,
    pub to: Vertex,
    /// The steps that it takes on the floor as it is, and on the floor as it will end.
    pub now: f32,
    pub finally: f32,
    /// Starting sooner would only mean waiting.
    pub ready: f32,
}

/// A task's place on the agenda.
#[derive(Clone, Copy)]
pub struct Booking {
    /// [`NONE`] for an obstacle with nothing to do.
    pub agent: u32,
    pub index: u32,
    pub lift: f32,
    pub done: f32,
    /// The lift's time under the exchange being weighed. Otherwise it equals `lift`.
    pub trial: f32,
}

pub struct Agenda<'a> {
    pub context: &'a Context,
    pub compass: &'a Compass,
    pub tasks: Buf<Task>,
    pub bookings: Buf<Booking>,
    pub links: Links,
    /// Each agent's tasks, and where and when it is free to begin.
    pub lists: Buf<Buf<u32>>,
    pub origins: Buf<(Vertex, f32)>,
    /// For some vertices, tasks that start nearby. Entries may be out of date.
    pub nearby: Lists<u32>,
    /// The booked tasks, and perhaps some that no longer are.
    pub open: Buf<u32>,
    pub lateness: Lateness,
    /// The time of the floor as it is, and the share of the way to its end that each step makes.
    pub clock: f32,
    progress: f32,
    pub scratch: Buf<u32>,
}

impl<'a> Agenda<'a> {
    pub async fn new(context: &'a Context, compass: &'a Compass) -> Fallible<Self> {
        let instance = &*context.instance;
        let (agents, obstacles) = (instance.agents.len(), instance.obstacles.len());
        let unbooked = Booking { agent: NONE, index: 0, lift: 0.0, done: 0.0, trial: 0.0 };
        Ok(Self {
            context,
            compass,
            tasks: context.filled(obstacles, Task::default()).await?,
            bookings: context.filled(obstacles, unbooked).await?,
            links: Links::new(context).await?,
            lists: Buf::collect(&context.meter, (0..agents).map(|_| context.buf()))?,
            origins: context.filled(agents, (Vertex(0), 0.0)).await?,
            nearby: Lists::new(context, instance.vertex_count()).await?,
            open: context.buf(),
            lateness: Lateness { level: 0.0, steepness: 0.1 },
            clock: 0.0,
            progress: 0.0,
            scratch: context.buf(),
        })
    }

    #[inline]
    pub fn slot(&self, task: u32) -> Option<Slot> {
        let Booking { agent, index, .. } = *self.bookings.get(task as usize)?;
        (agent != NONE).then_some(Slot { agent: agent as usize, index: index as usize })
    }

    /// Where and when the agent is free after the tasks before this place.
    #[inline]
    pub fn free(&self, Slot { agent, index }: Slot) -> (Vertex, f32) {
        match self.lists[agent][..index].last() {
            Some(&task) => (self.tasks[task as usize].to, self.bookings[task as usize].done),
            None => self.origins[agent],
        }
    }

    #[inline]
    pub fn end(&self, agent: usize) -> f32 {
        self.free(Slot { agent, index: self.lists[agent].len() }).1
    }

    /// When an agent that is free there and then lifts the task, and where and when it is done.
    #[inline]
    pub fn perform(&self, (place, time): (Vertex, f32), task: u32) -> (f32, (Vertex, f32)) {
        let task = &self.tasks[task as usize];
        let arrival = time + self.compass.distance(place, task.from) as i32 as f32;
        let lift = if arrival < task.ready { task.ready } else { arrival };
        let share = ((lift - self.clock) * self.progress).clamp(0.0, 1.0);
        (lift, (task.to, lift + task.now + share * (task.finally - task.now)))
    }

    /// Works out the agent's times again.
    pub fn retime(&mut self, agent: usize) {
        let mut free = self.origins[agent];
        for (index, &task) in self.lists[agent].iter().enumerate() {
            let lift;
            (lift, free) = self.perform(free, task);
            let (agent, index) = (agent as u32, index as u32);
            self.bookings[task as usize] =
                Booking { agent, index, lift, done: free.1, trial: lift };
        }
        self.context.pace.count(1 + self.lists[agent].len());
    }

    pub fn set_origin(&mut self, agent: usize, (place, time): (Vertex, Time)) {
        self.origins[agent] = (place, time as f32);
        self.retime(agent);
    }

    /// Fits the scale of time and of lateness to the work that remains.
    pub async fn recalibrate(&mut self) {
        let (mut busy, mut starts, mut ends) = (0.0, 0.0, 0.0);
        for agent in (0..self.lists.len()).filter(|&agent| !self.lists[agent].is_empty()) {
            (busy, starts, ends) =
                (busy + 1.0, starts + self.origins[agent].1, ends + self.end(agent));
        }
        if busy > 0.0 {
            let span = ((ends - starts) / busy).max(1.0);
            (self.clock, self.progress) = (starts / busy, 1.0 / span);
            let steepness = 1.0 / (4.0 + span * 0.1);
            self.lateness = Lateness { level: ends / busy, steepness };
        }
        for agent in 0..self.lists.len() {
            self.retime(agent);
            self.context.pace.spend(1).await;
        }
        let bookings = &self.bookings;
        self.open.retain(|task| bookings[*task as usize].agent != NONE);
    }

    pub fn book(&mut self, task: u32, slot: Slot) -> Fallible<()> {
        self.lists[slot.agent].insert(slot.index, task)?;
        self.retime(slot.agent);
        self.open.push(task)
    }

    /// Books a task where it adds least.
    pub async fn insert(&mut self, task: u32, rng: &mut fastrand::Rng) -> Fallible<()> {
        let (agents, mut trials) = (self.lists.len(), 0);
        let first = rng.usize(..agents);
        let mut best = (f32::INFINITY, Slot { agent: first, index: 0 });
        for agent in (first..agents).chain(0..first) {
            let (list, end) = (&self.lists[agent], self.end(agent));
            for index in list.len().saturating_sub(INSERTION_TRIALS / 4)..=list.len() {
                let slot = Slot { agent, index };
                let free = self.perform(self.free(slot), task).1;
                let delay = list.get(index).map_or(free.1 - end, |&next| {
                    self.perform(free, next).0 - self.bookings[next as usize].lift
                });
                let cost = self.lateness.change(end, end + delay);
                if cost < best.0 {
                    best = (cost, slot);
                }
            }
            self.context.pace.spend(2 + 2 * list.len().min(INSERTION_TRIALS)).await;
            trials += 1 + list.len();
            if trials > INSERTION_TRIALS.max(agents) && best.0 < super::compass::APART as f32 {
                break;
            }
        }
        self.book(task, best.1)
    }

    pub fn cancel(&mut self, task: u32) {
        if let Some(slot) = self.slot(task) {
            self.lists[slot.agent].remove(slot.index);
            self.bookings[task as usize].agent = NONE;
            self.retime(slot.agent);
        }
    }

    /// The agent and the task to plan next. One that should wait for others is held back, until
    /// waiting longer would delay it.
    pub fn due(&self) -> Option<(usize, u32)> {
        self.context.pace.count(self.lists.len());
        let heads = self.lists.iter().enumerate();
        let heads = heads.filter_map(|(agent, list)| Some((agent, *list.first()?)));
        let times = heads.map(|(agent, task)| {
            let booking = self.bookings[task as usize];
            let waits = self.links.leaders(task).next().is_some();
            (if waits { booking.done + 10.0 } else { booking.lift }, (agent, task))
        });
        times.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, head)| head)
    }
}
