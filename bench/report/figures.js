function quantile(samples, q) {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * q;
  const below = sorted[Math.floor(at)];
  return below + (sorted[Math.ceil(at)] - below) * (at % 1);
}

export const median = (samples) => (samples === undefined ? Number.NaN : quantile(samples, 0.5));

export function formatNumber(n) {
  if (n >= 100) return Math.round(n).toLocaleString("en-US");
  return n >= 10 ? n.toFixed(0) : n.toPrecision(2);
}

/** The median, and half the distance between the quartiles. */
export function formatSamples(samples) {
  if (samples === undefined) return "–";
  if (samples.length === 1) return formatNumber(samples[0]);
  const spread = (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2 / median(samples);
  return `${formatNumber(median(samples))} ±${Math.round(spread * 100)}%`;
}

/** Returns `(workload, contender, operation) => median` for one runtime; NaN where there is none. */
export function lookUp({ workloads }) {
  return (workload, contender, operation) => median(workloads[workload]?.[contender]?.[operation]);
}
