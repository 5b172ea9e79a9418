import { CACHE_SCENARIOS } from "./cache.js";
import { CRASHES } from "./crashes.js";
import { DISK_SCENARIOS } from "./disk.js";
import { INTERRUPTIONS, RECOUNTS } from "./interruptions.js";
import { RACES } from "./races.js";
import { randomScenario } from "./random.js";

const MAP_SCENARIOS = {
  races: RACES,
  crashes: CRASHES,
  interruptions: INTERRUPTIONS,
  recounts: RECOUNTS,
  random: randomScenario,
};

export const scenariosOf = (map) => ({ cache: CACHE_SCENARIOS, disk: DISK_SCENARIOS })[map] ?? MAP_SCENARIOS;

export function scenarioNamed(map, name) {
  const { races, crashes, interruptions, recounts, random } = scenariosOf(map);
  const scenario = name.startsWith("random-")
    ? random(Number(name.slice(7)))
    : (races[name] ?? crashes[name] ?? interruptions[name] ?? recounts[name]);
  if (scenario === undefined) throw new Error(`There is no scenario "${name}"`);
  return scenario;
}
