// The means of a request's demands and capacities.

import { sum } from "./numbers.js";

function meanOf(entry) {
  if (entry?.kind !== "discrete") return Number(entry?.mean ?? entry?.value ?? entry) || 0;
  return sum(entry.values.map((value, i) => value * (entry.probabilities?.[i] ?? 1 / entry.values.length)));
}

export const meanIn = (forecast, period) => meanOf(forecast?.[Math.min(period, forecast.length - 1)]);
export const averageOf = (forecast, periods) => sum(Array.from({ length: periods }, (_, t) => meanIn(forecast, t))) / periods;
