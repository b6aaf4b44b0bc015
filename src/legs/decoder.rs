//! From a list of legs to obstacles' paths, and what they cost.
//!
//! A changed list is first timed by plain distances, which turns most changes down. Only then are
//! its legs routed, from the first changed one on, and only for as long as it can still be taken.

use super::layout::Cell;
use super::leg::{Leg, Route};
use super::site::Site;
use super::timeline::Timeline;
use super::traffic::Traffic;
use super::wavefront::{Trip, Wavefront};
use crate::model::Result;
use crate::runtime::Buf;
use crate::search::Context;

/// The longest plan that is decoded.
pub const MOST_STEPS: i32 = 2048;
/// The cost of each step by which an agent ends after the target.
const LATE: i32 = 256;
/// The cost of each step until an agent ends.
const END: i32 = 8;
/// The cost of each step that an agent spends driving, lifting or placing.
const BUSY: i32 = 24;
/// The cost of a leg.
const LEG: i32 = 20;

/// Paths of earlier lists are dropped when they take up this many cells.
const STALE_CELLS: usize = 4096;

/// What plain distances say of a leg.
#[derive(Clone, Copy, Default)]
struct Estimate {
    distance: i32,
    /// The agent's driving and handling up to the end of this leg.
    busy: i32,
}

/// What is known so far of an agent under the draft.
#[derive(Clone, Copy, Default)]
struct Outlook {
    busy: i32,
    /// It makes its last move no earlier than this.
    last_move: i32,
}

pub struct Decoder {
    pub site: Site,
    /// The list in force, with its routes.
    pub legs: Buf<Leg>,
    /// The list to try next.
    pub draft: Buf<Leg>,
    /// The cells of the routes.
    pub cells: Buf<Cell>,
    pub cost: i32,
    pub makespan: i32,
    pub timeline: Timeline,
    /// The makespan that is aimed for.
    target: i32,
    /// Holds the first `laid` of `legs`.
    traffic: Traffic,
    laid: usize,
    wavefront: Wavefront,
    estimates: Buf<Estimate>,
    outlooks: Buf<Outlook>,
    /// How many of `cells` were in use when stale ones were last dropped.
    live_cells: usize,
}

impl Decoder {
    pub async fn new(context: &Context, site: Site) -> Result<Self> {
        Ok(Self {
            legs: context.buf(),
            draft: context.buf(),
            cells: context.buf(),
            cost: 0,
            makespan: 0,
            timeline: Timeline::new(context, &site)?,
            target: MOST_STEPS,
            traffic: Traffic::new(context, &site),
            laid: 0,
            wavefront: Wavefront::new(context, &site).await?,
            estimates: context.buf(),
            outlooks: context.filled(site.agents.into(), Outlook::default()).await?,
            live_cells: 0,
            site,
        })
    }

    pub fn target(&self) -> i32 {
        self.target
    }

    /// Changes the makespan that is aimed for, and with it the cost.
    pub fn aim_at(&mut self, target: i32) {
        self.replay(self.legs.len());
        let lateness = |decoder: &Self| -> i32 {
            decoder.timeline.agents().iter().map(|agent| decoder.end_cost(agent.since)).sum()
        };
        self.cost -= lateness(self);
        self.target = target;
        self.cost += lateness(self);
    }

    /// Puts the draft in force whatever it costs, if it can be decoded. If not, no list is left.
    pub async fn start(&mut self, context: &Context) -> Result<bool> {
        self.legs.clear();
        self.laid = 0;
        let Some(cost) = self.estimate(context, i32::MAX / 2).await? else { return Ok(false) };
        let mut horizon = self.outlooks.iter().map(|agent| agent.last_move).max().unwrap_or(0);
        for _ in 0..3 {
            horizon = (2 * horizon + 8).min(MOST_STEPS);
            self.set_horizon(context, horizon as usize).await?;
            if self.route_draft(context, cost, i32::MAX / 2).await? {
                return Ok(true);
            }
            self.estimate(context, i32::MAX / 2).await?;
        }
        Ok(false)
    }

    /// Puts the draft in force if it can be decoded and costs at most `limit`.
    #[inline]
    pub async fn try_draft(&mut self, context: &Context, limit: i32) -> Result<bool> {
        match self.estimate(context, limit).await? {
            Some(cost) => self.route_draft(context, cost, limit).await,
            None => Ok(false),
        }
    }

    /// The cost of an agent whose last move ends at this time.
    #[inline]
    fn end_cost(&self, last_move: i32) -> i32 {
        END * last_move + LATE * (last_move + self.site.place - self.target).max(0)
    }

    /// Drops the draft's legs that go nowhere, and returns the least that it can cost, unless that
    /// is over `limit`.
    #[inline]
    async fn estimate(&mut self, context: &Context, limit: i32) -> Result<Option<i32>> {
        self.estimates.resize(self.draft.len(), Estimate::default())?;
        self.outlooks.fill(Outlook::default());
        self.timeline.rewind();
        let latest = (self.target + limit / LATE).min(MOST_STEPS) - self.site.place;
        let mut kept = 0;
        for index in 0..self.draft.len() {
            let leg = self.draft[index];
            let from = self.timeline.obstacle(leg.obstacle).at;
            if from == leg.to {
                continue;
            }
            let (approach, depart) =
                self.timeline.departure(&mut self.site, leg.agent, leg.obstacle);
            let distance = self.site.haul.distance(from, leg.to);
            let arrive = depart + i32::from(leg.delay) + distance;
            if arrive > latest {
                return Ok(None);
            }
            self.timeline.advance(&leg, arrive);
            let busy = &mut self.outlooks[usize::from(leg.agent)].busy;
            *busy += approach + i32::from(leg.delay) + distance;
            self.estimates[kept] = Estimate { distance, busy: *busy };
            if kept < index {
                self.draft[kept] = leg;
            }
            kept += 1;
            if self.site.haul.work + self.site.drive.work > 0 {
                context.pace.spend(self.site.take_work()).await;
            }
        }
        self.draft.truncate(kept);
        let mut cost = LEG * kept as i32;
        for (agent, mark) in self.timeline.agents().iter().enumerate() {
            self.outlooks[agent].last_move = mark.since;
            cost += self.end_cost(mark.since) + BUSY * self.outlooks[agent].busy;
        }
        Ok((cost <= limit && self.timeline.can_end(&self.site)).then_some(cost))
    }

    /// Routes a draft that was estimated to cost `cost`, and puts it in force unless that fails.
    async fn route_draft(&mut self, context: &Context, mut cost: i32, limit: i32) -> Result<bool> {
        let same = self.legs.iter().zip(&self.draft).take_while(|(old, new)| old == new).count();
        if same == self.draft.len() && same == self.legs.len() && same > 0 {
            return Ok(false);
        }
        self.lay(context, same).await;
        self.timeline.rewind();
        let cell_count = self.cells.len();
        for index in 0..self.draft.len() {
            if index >= same && !self.route_leg(context, index, limit - cost)? {
                self.take_back(context, same..index, cell_count).await;
                return Ok(false);
            }
            cost += self.account_for(index);
            if cost > limit {
                self.take_back(context, same..index + 1, cell_count).await;
                return Ok(false);
            }
            context.pace.spend(1 + self.site.take_work()).await;
        }
        std::mem::swap(&mut self.legs, &mut self.draft);
        (self.cost, self.laid) = (cost, self.legs.len());
        let ends = self.timeline.agents().iter().map(|agent| agent.since + self.site.place);
        self.makespan = ends.max().unwrap_or(0);
        self.keep_tidy(context).await?;
        Ok(true)
    }

    /// Moves the timeline past a routed leg, and returns what it costs above its estimate.
    #[inline]
    fn account_for(&mut self, index: usize) -> i32 {
        let (leg, estimate) = (&self.draft[index], self.estimates[index]);
        let outlook = self.outlooks[usize::from(leg.agent)];
        let arrive = i32::from(leg.route.arrive);
        self.timeline.advance(leg, arrive);
        let last_move = outlook.last_move.max(arrive + outlook.busy - estimate.busy);
        self.outlooks[usize::from(leg.agent)].last_move = last_move;
        let detour = leg.route.steps() as i32 - estimate.distance;
        self.end_cost(last_move) - self.end_cost(outlook.last_move) + BUSY * detour
    }

    /// Finds the leg's earliest route and lays it in the traffic, unless there is none that costs
    /// at most `spare` more than its estimate.
    #[inline]
    fn route_leg(&mut self, context: &Context, index: usize, spare: i32) -> Result<bool> {
        let (leg, estimate) = (self.draft[index], self.estimates[index]);
        let outlook = self.outlooks[usize::from(leg.agent)];
        let (_, ready) = self.timeline.departure(&mut self.site, leg.agent, leg.obstacle);
        let depart = (ready + i32::from(leg.delay)) as usize;
        let last_move = outlook.last_move.max(self.target - self.site.place) + spare / LATE;
        let latest = (last_move - (outlook.busy - estimate.busy)).max(0) as usize;
        let trip = Trip {
            from: self.timeline.obstacle(leg.obstacle).at,
            to: leg.to,
            depart,
            earliest: self.traffic.free_from(leg.to, depart + estimate.distance as usize - 1),
            latest: latest.min(self.traffic.horizon()),
        };
        if trip.earliest > trip.latest {
            return Ok(false);
        }
        context.pace.count(2 + (self.traffic.horizon() - depart) / 5);
        self.traffic.toggle_stand(trip.from, depart);
        let route = match self.old_route(leg.route, trip, estimate.distance as usize) {
            Some(route) => Some(route),
            None => self.new_route(context, trip, leg.style)?,
        };
        self.traffic.toggle_stand(trip.from, depart);
        let Some(route) = route else { return Ok(false) };
        self.traffic.toggle_route(route, &self.cells);
        self.draft[index].route = route;
        Ok(true)
    }

    /// The route, moved to the trip's time, if it is still free and nothing could be quicker.
    #[inline]
    fn old_route(&self, route: Route, trip: Trip, distance: usize) -> Option<Route> {
        let fits = route.steps() == distance && trip.earliest == trip.depart + distance;
        let path = fits.then(|| &self.cells[route.cells()])?;
        (route.from == trip.from
            && path[distance] == trip.to
            && self.traffic.admits(trip.depart, path))
        .then_some(Route { depart: trip.depart as u16, arrive: trip.earliest as u16, ..route })
    }

    fn new_route(&mut self, context: &Context, trip: Trip, style: u16) -> Result<Option<Route>> {
        let (arrival, work) = self.wavefront.sweep(&self.site, &self.traffic, trip);
        context.pace.count(work);
        let Some(arrive) = arrival else { return Ok(None) };
        let first = self.cells.len();
        self.cells.resize(first + arrive - trip.depart + 1, 0)?;
        let path = &mut self.cells[first..];
        self.wavefront.trace(&mut self.site, &self.traffic, trip, style, path);
        context.pace.count(path.len());
        let waits = path[1..].iter().take_while(|&&cell| cell == trip.from).count();
        Ok(Some(Route {
            from: trip.from,
            depart: (trip.depart + waits) as u16,
            arrive: arrive as u16,
            first_cell: (first + waits) as u32,
        }))
    }

    /// Leaves the first `count` legs in the traffic.
    async fn lay(&mut self, context: &Context, count: usize) {
        for leg in &self.legs[count.min(self.laid)..count.max(self.laid)] {
            self.traffic.toggle_route(leg.route, &self.cells);
            context.pace.spend(self.toggle_work(leg)).await;
        }
        self.laid = count;
    }

    /// Takes some of the draft's legs out of the traffic, and forgets their cells.
    async fn take_back(&mut self, context: &Context, legs: std::ops::Range<usize>, cells: usize) {
        for leg in self.draft.get(legs).unwrap_or_default() {
            self.traffic.toggle_route(leg.route, &self.cells);
            context.pace.spend(self.toggle_work(leg)).await;
        }
        self.cells.truncate(cells);
    }

    #[inline]
    fn toggle_work(&self, leg: &Leg) -> usize {
        1 + (self.traffic.horizon() - usize::from(leg.route.depart)) / 10
    }

    /// Sets the timeline to just after the first `count` legs.
    pub fn replay(&mut self, count: usize) {
        self.timeline.rewind();
        for leg in &self.legs[..count] {
            self.timeline.advance(leg, leg.route.arrive.into());
        }
    }

    async fn set_horizon(&mut self, context: &Context, horizon: usize) -> Result<()> {
        self.laid = 0;
        self.traffic.reset(context, &self.site, horizon).await?;
        self.wavefront.fit(&self.traffic)
    }

    /// Keeps the horizon a little past the makespan, and drops the cells of old routes.
    async fn keep_tidy(&mut self, context: &Context) -> Result<()> {
        let room = self.traffic.horizon() as i32 - self.makespan;
        let wanted = (6 + self.makespan / 8).min(MOST_STEPS - self.makespan);
        if room < wanted / 2 || room > 2 * wanted {
            self.set_horizon(context, (self.makespan + wanted).max(0) as usize).await?;
        }
        if self.cells.len() > 2 * self.live_cells + STALE_CELLS {
            let mut cells = Buf::with_capacity(&context.meter, self.cells.len())?;
            for Leg { route, .. } in self.legs.iter_mut() {
                cells.extend_from_slice(&self.cells[route.cells()])?;
                route.first_cell = (cells.len() - route.steps() - 1) as u32;
            }
            context.pace.spend(self.legs.len() + cells.len() / 32).await;
            (self.live_cells, self.cells) = (cells.len(), cells);
        }
        Ok(())
    }
}
