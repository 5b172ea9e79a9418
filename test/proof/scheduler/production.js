// One scenario on one map, set up once and then run and judged under any number of schedules.

import * as L from "../../../packages/core/build/layout.js";
import { audit } from "../audit/audit.js";
import { Ledger } from "../audit/heap.js";
import { Journal } from "../history/journal.js";
import { judge } from "../history/judge.js";
import { tableOf } from "../history/perform.js";
import { SUBJECTS } from "../maps.js";
import { aftermath, bytesInFlight, drain, fillUp, freezeLeaves } from "../scenarios/phases.js";
import { DIRECTOR, INTERRUPTED } from "./baton.js";
import { LOCK_TIMEOUT } from "./sandbox.js";
import { imageOf } from "./store.js";

const SMALLEST = { maxBytes: 512 * 1024 };
const DEFAULTS = {
  setup: [],
  keyForms: ["number"],
  hashMask: -1,
  options: {},
  patient: false,
  skewed: false,
  poison: "noise",
};

export class Production {
  #context;
  #kind;
  #journals;
  #image;
  #diskImage;
  #initial;
  #resizes;
  #swept;
  #capacity;
  #ballast = [];
  #rules;
  /** The calls of the setup, for a subject whose state its entries do not show in full. */
  #prologue = [];
  #gauges;
  #time;

  /** `context` is the director's `{ shared, baton, sandbox, tally }`. See scenarios/notation.js for a scenario. */
  constructor(context, map, scenario, mutation = -1) {
    const { shared, sandbox } = context;
    const kind = SUBJECTS[map];
    this.#context = context;
    this.#kind = kind;
    this.#journals = shared.journals.map((buffer) => new Journal(buffer, shared.clock));
    this.scenario = { ...DEFAULTS, ...scenario, map, mutation };
    this.scenario.keyForms = kind.keyForms ?? this.scenario.keyForms;
    const { patient, full } = this.scenario;
    this.#rules = { callsOnce: kind.waits, takeovers: kind.waits && !patient, full };
    this.#rules.model = kind.model?.(this.scenario);

    sandbox.settings = { ...this.scenario, compacting: false };
    const script = new Journal(shared.script);
    script.erase();
    script.append(this.scenario);
    shared.edition[0]++;
    this.#setUp();
  }

  #setUp() {
    const { shared, sandbox, baton } = this.#context;
    const { options, patient, setup, full, cold, threads } = this.scenario;
    const lockTimeout = patient ? Number.MAX_VALUE : LOCK_TIMEOUT;
    shared.time[0] = 0;
    shared.disk.fill(0);
    const map = new sandbox.mapClass({
      ...this.#kind.options,
      ...(full && SMALLEST),
      lockTimeout,
      ...options,
      ...sandbox.localOptions(),
    });
    const perform = sandbox.performer(map);
    // Lanes are made in advance, since making one takes more steps than most operations.
    for (let n = cold ? 0 : threads.length - 1; n > 0; n--) sandbox.abandonLane(map);
    for (const operation of setup) {
      const outcome = baton.unwatched(() => perform(operation));
      if (outcome.error !== undefined) throw new Error(`${outcome.error} in the setup: ${outcome.message}`);
      const at = this.#prologue.length - setup.length;
      if (this.#kind.model) this.#prologue.push({ thread: -1, operation, start: at, end: at, outcome });
    }
    this.#initial = new Map(this.#kind.model ? [] : perform(["entries"]).result);
    if (this.scenario.frozen) freezeLeaves(shared.memory);
    if (full) fillUp((operation) => baton.unwatched(() => perform(operation)));
    if (this.scenario.drained) this.#ballast = drain(map, (work) => baton.unwatched(work));
    this.#resizes = tableOf(map).kernel.resizes();
    this.#gauges = this.#kind.gauges?.(tableOf(map)) ?? {};
    this.#time = shared.time[0];
    this.#capacity = tableOf(map).kernel.capacity();
    map.detach();
    const words = new Uint32Array(shared.memory.buffer);
    this.#swept = words[L.HEADER_COMPACTED / 4];
    for (const lane of new Ledger(shared.memory).lanes()) words[(lane + L.LANE_BORROWED) / 4] = 0;
    this.#diskImage = imageOf(shared.disk);
    this.#image = new Uint8Array(shared.memory.buffer).slice(0, shared.extent[0] * L.WASM_PAGE_BYTES);
  }

  calls() {
    return [...this.#prologue, ...this.#journals.flatMap((journal, thread) => journal.calls(thread))];
  }

  /** Throws if the run breaks a guarantee. Returns whether the schedule's `stop` was reached. */
  run(schedule) {
    const { shared, baton, tally } = this.#context;
    const bytes = new Uint8Array(shared.memory.buffer);
    bytes.set(this.#image);
    shared.disk.set(this.#diskImage);
    bytes.fill(0, this.#image.length, shared.extent[0] * L.WASM_PAGE_BYTES);
    shared.extent[0] = this.#image.length / L.WASM_PAGE_BYTES;
    shared.clock[0] = 0;
    shared.time[0] = this.#time;
    for (const journal of this.#journals) journal.erase();

    const reached = baton.run(this.scenario.threads.length, schedule);
    const { how = "stop" } = schedule;
    const interrupted = reached && (how === "overflow" || how === "timeout");
    tally.schedules++;
    if (reached) tally.stops++;
    if (reached && how === "often") {
      let gap = 1;
      do this.#checkSize();
      while (baton.advance(gap++));
    } else if (reached && !interrupted) {
      this.#inspect({ killed: 1, first: true });
      baton.resume();
    }
    const calls = this.#inspect({ interrupted: Number(interrupted), first: !reached || how !== "stop" });
    for (const { outcome } of calls) if (outcome.error in tally) tally[outcome.error]++;
    return reached;
  }

  #attach() {
    const { sandbox, baton } = this.#context;
    return baton.unwatched(() => sandbox.attach());
  }

  /** Changes no entry, so that a stopped write can still land afterwards. */
  #checkSize() {
    const { sandbox, baton } = this.#context;
    const map = this.#attach();
    // The size comes first, as reading the keys finishes a pending swap.
    const [size, entries] = baton.unwatched(() => [map.size, [...map.keys()].length]);
    for (const operation of this.#kind.repair ?? []) baton.unwatched(() => sandbox.performer(map)(operation));
    const sizes = [size, baton.unwatched(() => map.size), this.#kind.otherSize?.(tableOf(map)) ?? size];
    map.detach();
    if (sizes.some((each) => each !== entries)) throw new Error(`size is ${sizes} for ${entries} entries`);
  }

  /** Reads the whole map, after more work on it if a thread is stopped, and judges all that has happened. */
  #inspect({ killed = 0, interrupted = 0, first }) {
    const { sandbox, baton, tally } = this.#context;
    const { full, skewed } = this.scenario;
    const map = this.#attach();
    const perform = sandbox.performer(map);
    const play = (operations) => {
      for (const operation of operations)
        baton.unwatched(() => this.#journals[DIRECTOR].record(operation, perform));
    };
    const reads = full ? Array.from(this.#keys(), (key) => ["get", key]) : [["entries"]];
    if (first) this.#noteChanges(map);
    play(reads);
    if (killed > 0) {
      const work = this.#kind.aftermath?.(this.#keys(), this.scenario) ?? aftermath(this.#keys(), full);
      play([...work.operations, ...reads]);
      const capacity = tableOf(map).kernel.capacity();
      if (capacity < work.capacity) throw new Error(`The table has stopped growing, at ${capacity}`);
    }
    if (interrupted > 0) play(this.#kind.repair ?? []);
    play([["endTurn"]]);

    const calls = this.calls();
    judge(this.#initial, calls, { ...this.#rules, interruption: interrupted ? INTERRUPTED : undefined });
    const inFlight = (killed + interrupted) * bytesInFlight(this.scenario);
    const found = {};
    const lost = baton.unwatched(() =>
      audit(this.#kind, map, {
        killed,
        interrupted,
        inFlight,
        skewed,
        ballast: this.#ballast,
        found,
        tiny: true,
      }),
    );
    if (first && found.branches > 0) tally.branched++;
    tally.mostLost = Math.max(tally.mostLost, lost);
    map.detach();
    return calls;
  }

  /** Tallies what the scenario's threads set off, before the director's own work can. */
  #noteChanges(map) {
    const { shared, tally } = this.#context;
    if (tableOf(map).kernel.resizes() > this.#resizes) tally.resized++;
    if (tableOf(map).kernel.capacity() < this.#capacity) tally.merged++;
    if (new Uint32Array(shared.memory.buffer)[L.HEADER_COMPACTED / 4] !== this.#swept) tally.swept++;
    for (const [name, reading] of Object.entries(this.#kind.gauges?.(tableOf(map)) ?? {}))
      if (reading > this.#gauges[name]) tally[name] = (tally[name] ?? 0) + 1;
  }

  #keys() {
    const operations = [...this.#prologue.map((call) => call.operation), ...this.scenario.threads.flat()];
    const named = operations.flatMap((operation) => operation[1] ?? []);
    return new Set([...this.#initial.keys(), ...named]);
  }
}
