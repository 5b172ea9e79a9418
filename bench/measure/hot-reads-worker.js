import { CONTENDERS } from "../contenders.js";
import { KEYS, picker, VALUES } from "../data.js";
import { serve } from "./team.js";

const INTERVAL_MS = 10;

await serve(async ({ workload, contender, shared }) => {
  const map = (await CONTENDERS[contender](workload)).attach(shared);
  const pick = picker(workload.size);
  return (stop) => {
    let writes = 0;
    while (Atomics.wait(stop, 0, 0, INTERVAL_MS) === "timed-out") {
      const i = pick();
      map.set(KEYS[workload.keys](i), { ...VALUES.object.make(i), price: ++writes });
    }
    return writes;
  };
});
