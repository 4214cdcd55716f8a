// The rows whose other times lie further from `event_time` than their dataset declares.
import type { Columns } from "../../core/column.ts";
import { type Cell, cellAt, type Table, times } from "../../core/table.ts";
import { formatTime, parseIso } from "../../core/time.ts";
import type { Finding } from "./flaws.ts";

/** A note for each. Upstream's typing errors are such rows, and they are kept as they are. */
export function straysIn(table: Table, columns: Columns): Finding[] {
  const found: Finding[] = [];
  for (const [name, { nearEventTime }] of Object.entries(columns)) {
    if (!nearEventTime) continue;
    const [earliest, latest] = nearEventTime;
    for (const [row, start] of times(table).entries()) {
      for (const time of timesIn(cellAt(table.columns[name], row))) {
        if (!(time < start + earliest || time > start + latest)) continue;
        const message = `the row of ${formatTime(start)} has a ${name} of ${
          formatTime(time)
        }, which is unusually far from it`;
        found.push({
          start,
          end: start + 1,
          kind: "note",
          message,
          columns: [name],
          strayAt: time,
        });
      }
    }
  }
  return found;
}

/** A time itself, or the time that each id starts with. An id such as "none" gives NaN. */
function timesIn(cell: Cell): number[] {
  if (cell === null) return [];
  if (typeof cell === "number") return [cell];
  return [cell].flat().map((id) => parseIso(String(id).slice(0, 19)));
}
