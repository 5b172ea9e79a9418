// The jobs that make up the scheduled tests of one map.

import { scenariosOf } from "./scenarios/mod.js";

function jobsFor(map, sort, job) {
  return Object.entries(scenariosOf(map)[sort])
    .filter(([, { only }]) => only?.includes(map) ?? true)
    .map(([scenario, { shows, slow, deeper }]) => ({
      map,
      scenario,
      shows,
      slow,
      ...job,
      ...(deeper && { bound: job.bound + 1 }),
    }));
}

export const races = (map, bound) => jobsFor(map, "races", { type: "exhaust", bound });

export const crashes = (map) => jobsFor(map, "crashes", { type: "crash" });

export const interruptions = (map, how) => jobsFor(map, "interruptions", { type: "crash", how });

export const recounts = (map) => jobsFor(map, "recounts", { type: "crash", how: "often" });

export const random = (map, from, count) => ({ map, type: "random", from, count, shows: "resized" });
