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

/**
 * One runtime's figures, which are NaN where there are none. A series is `[contender, operation]`.
 *
 * `ratio` is the median of the ratios of samples that were taken in the same round. When the machine has fast and slow
 * spells, that is far steadier than the ratio of two medians.
 */
export function lookUp({ workloads }) {
  const samples = (workload, [contender, operation]) => workloads[workload]?.[contender]?.[operation];
  return {
    median: (workload, series) => median(samples(workload, series)),
    ratio(workload, over, under) {
      const divisors = samples(workload, under);
      return median(divisors && samples(workload, over)?.map((sample, round) => sample / divisors[round]));
    },
  };
}
