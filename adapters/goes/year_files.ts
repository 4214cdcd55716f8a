import type { Row } from "../../core/table.ts";
import { DAY } from "../../core/time.ts";

/**
 * The time that a year's last flare must reach, if its file is whole. How long the Sun can be quiet
 * depends on the year, so that is taken as three times the file's longest pause, from 7 to 120
 * days.
 *
 * Example: no pause of 2003 is as long as a week. A file of that year that stops in June is cut.
 */
export function lastFlareDue(flares: readonly Row[], end: number): number {
  const starts = flares.map(({ event_time }) => event_time as number).sort((a, b) => a - b);
  let longest = 0;
  for (let i = 1; i < starts.length; i++) longest = Math.max(longest, starts[i] - starts[i - 1]);
  return end - Math.min(Math.max(3 * longest, 7 * DAY), 120 * DAY);
}
