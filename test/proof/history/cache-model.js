// What each operation means on one key of a sequential cache. See model.js for what a model is.
//
// A state is `[value, stale, holder, late]`: the thread whose load holds the key, and whether a flush has come since
// that load began. A value goes or turns stale unasked only in a cache that `evicts` or `expires`, and never comes back.
//
// A flush is no single swap, so a call that overlaps one has two more outcomes, neither of which serves anything: a read
// may find the value stale or gone already, and a write may be stale on arrival if it replaces nothing fresh.

const EMPTY = [null, false, null, false];

export const isGrouped = (key) => key % 4 === 3;

const freshIn = ([value, stale]) => (stale ? null : value);
const holding = (value, stale = false) => [value, stale && value !== null, null, false];
const expired = ([value, , holder, late]) => [value, value !== null, holder, late];
const flushed = ([value, , holder]) => [value, value !== null, holder, holder !== null];

/** These return the ways in which a call may end, each the next state and what the caller sees. */
function reading(state, { overlaps }, see) {
  const views = overlaps ? [state, expired(state), EMPTY] : [state];
  return views.map((view) => [state, see(view)]);
}

function writing(state, { overlaps }, value, seen) {
  const ways = [[holding(value), seen]];
  return overlaps && freshIn(state) === null ? [...ways, [holding(value, true), seen]] : ways;
}

/** `derive` gives the next value and what the caller sees. What is derived from a flushed value is flushed too. */
function updating(state, call, derive) {
  const [value, stale] = state;
  const from = (old, arrive) => {
    const [next, seen] = derive(old);
    return next === old && (old === null || seen.error) ? [[state, seen]] : arrive(next, seen);
  };
  const ways = from(freshIn(state), (next, seen) => writing(state, call, next, seen));
  if (!call.overlaps) return ways;
  return [
    ...ways,
    ...(stale ? from(value, (next, seen) => [[holding(next, true), seen]]) : from(null, () => [])),
  ];
}

const MEANINGS = {
  get: (state, call) => reading(state, call, (view) => ({ result: freshIn(view) })),
  has: (state, call) =>
    reading(state, call, (view) => ({
      result: (call.outcome?.by === "keys" ? view[0] : freshIn(view)) !== null,
    })),
  peek: (state, call) => reading(state, call, ([result, stale]) => ({ result, stale })),
  set: (state, call, value) => writing(state, call, value, { result: true }),
  delete: ([value]) => [[EMPTY, { result: value !== null }]],
  flushEntry: ([value]) => [[holding(value, true), {}]],
  putIfAbsent: (state, call, value) =>
    freshIn(state) === null ? writing(state, call, value, { result: null }) : [[state, { result: state[0] }]],
  compute: (state, call, next) => updating(state, call, (seen) => [next, { result: next, seen }]),
  computeAndThrow: (state) => [[state, { error: "Refusal" }]],
  increment: (state, call, delta) =>
    updating(state, call, (old) =>
      typeof old === "string"
        ? [old, { error: "TypeError" }]
        : [(old ?? 0) + delta, { result: (old ?? 0) + delta }],
    ),
  take(state, { thread, overlaps, mayBeRefused, outcome }) {
    const [value, stale, holder] = state;
    if (holder !== null || (mayBeRefused && outcome?.result === false)) return [[state, { result: false }]];
    return [false, overlaps].map((late) => [[value, stale, thread, late], { result: true }]);
  },
  store(state, { thread, outcome }, loaded) {
    const [value, stale, holder, late] = state;
    if (holder !== thread || outcome?.result === false) return [[state, {}]];
    const released = [holding(value, stale), {}];
    if (loaded === null) return [released];
    return [[holding(loaded, late), {}], ...(outcome === undefined ? [released] : [])];
  },
};

const isSeen = (seen, outcome) =>
  outcome === undefined || Object.keys(seen).every((field) => outcome[field] === seen[field]);

/**
 * With `overtakes`, a load may lose its key at any time. So it may on a key that is flushed, or that sees time pass.
 * With `outlives`, an entry can last longer than a tick. With `lateClaims`, a claim can stand after the write that ends it.
 */
export function cacheModel({ evicts, expires, overtakes, outlives, lateClaims }) {
  /** What each call on the whole cache may do to a key, ending with what it must. */
  const sweeping = {
    clear: [flushed, () => EMPTY],
    flushAll: [flushed],
    flushGroup: [flushed],
    tick: [expires && !outlives ? expired : (state) => state],
  };

  function unasked(state, { mayLapse }) {
    const [value, , holder, late] = state;
    const states = [state];
    if (value !== null && expires) states.push(expired(state));
    if (value !== null && (evicts || expires)) states.push([null, false, holder, late]);
    return holder !== null && mayLapse ? states.flatMap((it) => [it, holding(it[0], it[1])]) : states;
  }

  const during = (state, { operation }) =>
    sweeping[operation[0]]?.map((effect) => effect(state ?? EMPTY)) ?? [];

  return {
    during,
    after(state, call) {
      const [name, , value] = call.operation;
      if (name in sweeping) return during(state, call).slice(-1);
      return unasked(state ?? EMPTY, call)
        .flatMap((before) => MEANINGS[name](before, call, value))
        .flatMap(([next, seen]) => (isSeen(seen, call.outcome) ? [next] : []));
    },
    reaches: (name, key) => name in sweeping && (name !== "flushGroup" || isGrouped(key)),
    annotate(calls) {
      const sweeps = calls.filter(({ operation }) => operation[0] in sweeping);
      return calls.map((call) => ({
        ...call,
        overlaps: sweeps.some(({ start, end }) => start < call.end && call.start < end),
        mayBeRefused: lateClaims,
        mayLapse: overtakes || sweeps.length > 0,
      }));
    },
  };
}
