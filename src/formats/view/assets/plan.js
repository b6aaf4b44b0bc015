// The plan, and where everything is at any time, between steps too.

const element = (id) => document.getElementById(id);
const plan = JSON.parse(element("plan").textContent);
const handOffs = [];

plan.agents.forEach((agent, index) => Object.assign(agent, { kind: "Agent", index, carries: [] }));
plan.obstacles.forEach((obstacle, index) => {
  const carries = obstacle.carries.map(([agent, start, end]) => ({ agent: plan.agents[agent], obstacle, start, end }));
  Object.assign(obstacle, { kind: "Obstacle", index, carries });
  carries.forEach((carry, number) => {
    const previous = carries[number - 1];
    const isStartingLoad = number === 0 && carry.start === 0 && carry.agent.startsLoaded;
    carry.lifted = isStartingLoad ? carry.agent.busy : carry.start + plan.liftTime;
    carry.isHandOff = previous !== undefined && previous.agent !== carry.agent;
    if (carry.isHandOff) handOffs.push({ from: previous.end - 1, until: carry.lifted + 1, carry });
    carry.agent.carries.push(carry);
  });
});
for (const agent of plan.agents) agent.carries.sort((a, b) => a.start - b.start || a.end - b.end);
const tasks = plan.obstacles.filter((obstacle) => obstacle.isTask);

const isGrid = plan.points.length === 0;
const cellOf = (vertex) => [vertex % plan.size[0], Math.floor(vertex / plan.size[0])];
const pointOf = (vertex) => (isGrid ? cellOf(vertex).map((cell) => cell + 0.5) : plan.points[vertex]);
const placeName = (vertex) => plan.names[vertex] ?? (isGrid ? `(${cellOf(vertex).join(", ")})` : `vertex ${vertex}`);
const fullName = (item) => `${item.kind} ${item.name ?? item.index}`;

const lastCarry = (item, time) => item.carries.findLast((carry) => carry.start <= time);
const isDelivered = (obstacle, time) => obstacle.isTask && time >= obstacle.carries.at(-1)?.end;

function currentCarry(item, time) {
  const carry = lastCarry(item, time);
  return carry && time < carry.end ? carry : undefined;
}

/** The vertex of an agent or obstacle at a whole time. */
function vertexAt(item, time) {
  if (item.path) return item.path[Math.min(time, item.path.length - 1)];
  const carry = lastCarry(item, time);
  return carry ? vertexAt(carry.agent, Math.min(time, carry.end)) : item.start;
}

function pointAt(item, time) {
  const step = Math.floor(time);
  const [from, to] = [pointOf(vertexAt(item, step)), pointOf(vertexAt(item, step + 1))];
  return [from[0] + (to[0] - from[0]) * (time - step), from[1] + (to[1] - from[1]) * (time - step)];
}

function describeAgent(agent, step) {
  const carry = currentCarry(agent, step);
  if (agent.broken) return "Broken down";
  if (carry) {
    const verb = step < carry.lifted ? "Lifts" : step >= carry.end - plan.placeTime ? "Places" : "Carries";
    return `${verb} obstacle ${carry.obstacle.name ?? carry.obstacle.index}`;
  }
  if (step < agent.busy) return "Finishes a placing";
  return vertexAt(agent, step) === vertexAt(agent, step + 1) ? "Waits" : "Drives empty";
}

function describeObstacle(obstacle, step) {
  const { goals, carries, pinned } = obstacle;
  const shown = goals.slice(0, 4).map(placeName).join(" or ") || "anywhere";
  const lines = [`Goal: ${shown}${goals.length > 4 ? ` or ${goals.length - 4} more` : ""}`];
  const carry = currentCarry(obstacle, step);
  if (carry) lines.push(`Held by agent ${carry.agent.name ?? carry.agent.index}`);
  lines.push(pinned ? "Pinned" : carries.length ? `Last placed at time ${carries.at(-1).end}` : "Never moved");
  return lines.join("\n");
}

function describe(item, time) {
  const step = Math.floor(time);
  const state = item.path ? describeAgent(item, step) : describeObstacle(item, step);
  return `${fullName(item)}\nOn ${placeName(vertexAt(item, step))}\n${state}`;
}
