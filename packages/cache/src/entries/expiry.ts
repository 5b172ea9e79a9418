import { Cron } from "croner";

const REMEMBERED_SCHEDULES = 64;
const schedules = new Map<string, Cron>();

/** The first time after `now` that matches a cron expression, or `Infinity`. Throws a `RangeError` for a bad one. */
export function nextMatch(expression: string, timezone: string | undefined, now: number): number {
  const name = `${timezone}\n${expression}`;
  try {
    let schedule = schedules.get(name);
    if (schedule === undefined) {
      // Without a function to run it starts no timer.
      schedule = new Cron(expression, timezone === undefined ? {} : { timezone });
      if (schedules.size >= REMEMBERED_SCHEDULES) schedules.clear();
      schedules.set(name, schedule);
    }
    return schedule.nextRun(new Date(now))?.getTime() ?? Infinity;
  } catch (cause) {
    const zone = timezone === undefined ? "" : ` in the timezone ${JSON.stringify(timezone)}`;
    throw new RangeError(
      `cron ${JSON.stringify(expression)}${zone} is not valid: ${(cause as Error).message}`,
      {
        cause,
      },
    );
  }
}
