import type { Column } from "../../core/column.ts";
import type { View } from "../../core/dataset.ts";
import { schemaOf } from "../../core/declaration.ts";
import type { Span } from "../../core/span.ts";
import { concat, type Row, type Table, tableFromRows, times } from "../../core/table.ts";
import { DAY, HOUR } from "../../core/time.ts";
import { BURST, columns, daily, HOURS } from "./daily.ts";

const STEP = 3 * HOUR;
const ap = (type: "integer" | "double", description: string): Column => ({
  type,
  units: "2 nT",
  description,
});

export const msis: View = {
  name: "msis",
  description: "The inputs of the MSIS models, every 3 hours, as far as the daily forecasts go",
  of: daily,
  onRequest: true,
  lookBack: 3 * DAY,
  interval: STEP,
  credit: daily.credit,
  columns: {
    f107_previous: {
      type: "double",
      units: "sfu",
      description: "The observed F10.7 of the day before",
    },
    f107_centred81: columns.f107_centred81,
    ap_daily: columns.ap_daily,
    ap0: ap("integer", "The ap of these three hours"),
    ap3: ap("integer", "That of 3 hours before"),
    ap6: ap("integer", "That of 6 hours before"),
    ap9: ap("integer", "That of 9 hours before"),
    ap12_33: ap("double", "The mean of the eight from 12 to 33 hours before"),
    ap36_57: ap("double", "The mean of the eight from 36 to 57 hours before"),
    is_burst: {
      type: "boolean",
      description: `f107_previous is above ${BURST}: a radio burst, which can break MSIS`,
    },
    status: {
      type: "text",
      description: "observed, interpolated (the day's or the previous day's flux) or predicted",
    },
  },
  main: "ap0",
  panels: [["ap0", "ap_daily"], ["f107_previous", "f107_centred81"]],
  refine: () => inputs,
};

async function* inputs(tables: AsyncIterable<Table>, window: Span): AsyncGenerator<Table> {
  const pieces = await Array.fromAsync(tables);
  if (pieces.length === 0) return;
  const days = concat(pieces);
  const rowOf = new Map(Array.from(times(days), (time, row) => [time, row]));
  // A day that the file lacks gives NaN, which makes whatever rests on it NULL.
  const value = (name: string, day: number) => days.columns[name][rowOf.get(day)!] as number ?? NaN;
  const slots = HOURS.map((hour) => `ap_${hour}`);
  const rows: Row[] = [];
  for (const [day, row] of rowOf) {
    const [status, before] = [row, rowOf.get(day - DAY)!].map((one) => days.columns.status[one]);
    if (status === "monthly" || day + DAY <= window.start) continue;
    const aps = [3, 2, 1, 0].flatMap((back) => slots.map((name) => value(name, day - back * DAY)));
    const f107_previous = value("f107", day - DAY);
    for (
      let now = 24, event_time = day;
      now < 32 && event_time < window.end;
      now++, event_time += STEP
    ) {
      if (event_time + STEP <= window.start) continue;
      const mean = (latest: number) =>
        aps.slice(latest - 7, latest + 1).reduce((sum, one) => sum + one) / 8;
      rows.push({
        event_time,
        f107_previous,
        f107_centred81: value("f107_centred81", day),
        ap_daily: value("ap_daily", day),
        ap0: aps[now],
        ap3: aps[now - 1],
        ap6: aps[now - 2],
        ap9: aps[now - 3],
        ap12_33: mean(now - 4),
        ap36_57: mean(now - 12),
        is_burst: f107_previous > BURST,
        status: status === "observed" && before === "interpolated" ? before : status,
        receipt_id: days.columns.receipt_id[row],
      });
    }
  }
  yield tableFromRows(schemaOf(msis), rows);
}
