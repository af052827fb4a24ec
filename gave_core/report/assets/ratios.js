// The arithmetic of ratios.py, for the solvers that the reader has left switched on.
"use strict";

const SLACK = 1 + 4 * Number.EPSILON;

// Each solver's finite ratios, ascending. `costs` has a row a problem, null for a failure,
// and −1 for a success that is not compared.
function sortedRatios(costs, solvers, tieTolerance) {
  const ratios = solvers.map(() => []);
  for (const row of costs) {
    const best = Math.min(...solvers.map((s) => row[s] ?? -1).filter((cost) => cost >= 0));
    solvers.forEach((s, column) => {
      if (row[s] === null) return;
      const quotient = row[s] < 0 ? Infinity : row[s] / best;
      const ratio = row[s] === best ? 1 : Math.min(quotient, Number.MAX_VALUE);
      ratios[column].push(ratio <= (1 + tieTolerance) * SLACK ? 1 : ratio);
    });
  }
  return ratios.map((column) => Float64Array.from(column).sort());
}

function countWithin(sorted, tau) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= tau * SLACK) low = middle + 1;
    else high = middle;
  }
  return low;
}

// [τ, count] at 1, at each jump, and at `end`.
function steps(sorted, end) {
  const taus = new Set([1, ...sorted.filter((ratio) => ratio <= end), end]);
  return [...taus].map((tau) => [tau, countWithin(sorted, tau)]);
}

// Python rounds a half to the even digit, and the page must print what the tables print.
const percent = (count, total) => percentage((100 * count) / total, total);

function percentage(value, total) {
  const digits = 100 % total === 0 ? 0 : Math.max(1, Math.ceil(Math.log10(total)) - 2);
  const [, kept, last] = value.toFixed(60).match(`^(\\d+\\.\\d{${digits}})(.*)`);
  return /^50*$/.test(last) && /[02468]$/.test(kept) ? kept : value.toFixed(digits);
}
