// The vehicles as x, y, vx and vy: x points ahead and y to the left. See otfs_core/scene/driving.py.
const RADIANS = Math.PI / 180;
const USUAL_MOTION = { frames: 50, interval_s: 0.1 };

export const motionOf = (scenario) => ({ ...USUAL_MOTION, ...scenario.motion });

export function vehicleAt(target, seconds) {
  const angle = (target.angle_deg ?? 0) * RADIANS;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [away, across] = [-target.velocity_mps, target.cross_velocity_mps ?? 0];
  const [vx, vy] = [away * cos - across * sin, away * sin + across * cos];
  return { x: target.range_m * cos + vx * seconds, y: target.range_m * sin + vy * seconds, vx, vy };
}

// Returns the keys of a target that was `seconds` earlier where this vehicle came from.
export function placeOf({ x, y, vx, vy }, seconds = 0) {
  const [startX, startY] = [Math.max(0, x - vx * seconds), y - vy * seconds];
  const angle = Math.atan2(startY, startX);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const short = (value) => +value.toPrecision(5) + 0;
  return {
    range_m: short(Math.hypot(startX, startY)),
    velocity_mps: short(-(vx * cos + vy * sin)),
    angle_deg: short(angle / RADIANS),
    cross_velocity_mps: short(vy * cos - vx * sin),
  };
}

// Returns the spans of x and y to draw. The width grows in doublings, so that it rarely changes.
export function spansOf(scenario) {
  const far = Math.max(scenario.search.range_m[1], 1e-3);
  const { frames, interval_s: interval } = motionOf(scenario);
  const ends = scenario.targets.flatMap((target) =>
    [0, (frames - 1) * interval].map((seconds) => Math.abs(vehicleAt(target, seconds).y)),
  );
  const least = far / 13;
  const doublings = Math.ceil(Math.log2(Math.max(least, ...ends) / least));
  const half = Math.min(far, least * 2 ** doublings);
  return [
    [-0.06 * far, far],
    [-half, half],
  ];
}
