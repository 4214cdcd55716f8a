import type { View } from "../../core/dataset.ts";
import { schemaOf } from "../../core/declaration.ts";
import type { Span } from "../../core/span.ts";
import { cellAt, type Row, sortBy, type Table, tableFromRows } from "../../core/table.ts";
import { DAY, HOUR } from "../../core/time.ts";
import { channelColumns, forecast } from "./forecast.ts";

/** How long after its issue a probability can count, and so how far before a window forecasts are read. */
const LONGEST_LIFE = 7 * DAY;
const CHANNEL = Object.keys(channelColumns);

/** The columns of `sep.consensus`. */
export const consensusColumns = {
  ...channelColumns,
  model_count: { type: "integer", required: true, description: "How many models speak for this hour" },
  probability_min: { type: "double", required: true, description: "The lowest of their probabilities" },
  probability_median: { type: "double", required: true, description: "Their median" },
  probability_max: { type: "double", required: true, description: "The highest" },
  models: { type: "list", required: true, description: "Their names" },
  receipt_ids: {
    type: "list",
    required: true,
    description: "Their receipts, in that order. receipt_id is the newest forecast's.",
  },
} as const;

export const consensus: View<typeof consensusColumns> = {
  name: "consensus",
  description: "For each hour, channel and threshold, the spread of each model's latest probability for Earth",
  of: forecast,
  onRequest: true,
  lookBack: LONGEST_LIFE,
  credit: forecast.credit,
  columns: consensusColumns,
  key: ["event_time", ...CHANNEL],
  main: "probability_median",
  lineage: (cell) => cell("models") as string[],
  refine: () => fuse,
};

interface Voice extends Span {
  issued: number;
  model: string;
  probability: number;
  receipt: string;
  channel: Row;
  channelKey: string;
}

async function* fuse(tables: AsyncIterable<Table>, window: Span): AsyncGenerator<Table> {
  /** Issued by `hour`, and not yet over. */
  let voices: Voice[] = [];
  let hour = Math.floor(window.start / HOUR) * HOUR;
  let rows: Row[] = [];
  const speakUntil = (time: number) => {
    for (; hour < Math.min(time, window.end) && voices.length > 0; hour += HOUR) {
      voices = voices.filter(({ end }) => end > hour);
      rows.push(...rowsAt(hour, voices.filter(({ start }) => start <= hour)));
    }
    hour = Math.max(hour, Math.ceil(time / HOUR) * HOUR);
  };
  const flush = () => {
    const table = sortBy(tableFromRows(schemaOf(consensus), rows), consensus.key!);
    rows = [];
    return table;
  };
  for await (const table of tables) {
    for (const voice of voicesIn(table)) {
      speakUntil(voice.issued);
      voices.push(voice);
    }
    yield flush();
  }
  speakUntil(Infinity);
  yield flush();
}

function* voicesIn({ length, columns }: Table): Generator<Voice> {
  for (let row = 0; row < length; row++) {
    const cell = <T>(name: string) => cellAt(columns[name], row) as T;
    const [issued, start, end, probability] = ["event_time", "window_start", "window_end", "probability"].map(
      cell<number>,
    );
    const here = /^(earth|l1|)$/i.test(cell("location") ?? "") && /^(protons?|)$/i.test(cell("species") ?? "");
    if ([start, end, probability].includes(null!) || cell("mode") === "historical" || !here) continue;
    const channel = Object.fromEntries(CHANNEL.map((name) => [name, cell<number>(name)]));
    const [model, receipt] = ["model", "receipt_id"].map(cell<string>);
    yield {
      issued,
      start,
      end: Math.min(end, issued + LONGEST_LIFE),
      model,
      probability,
      receipt,
      channel,
      channelKey: JSON.stringify(channel),
    };
  }
}

function rowsAt(hour: number, voices: readonly Voice[]): Row[] {
  return [...Map.groupBy(voices, ({ channelKey }) => channelKey).values()].map((same) => {
    // Of one issue's windows that cover the hour, the shortest says most about it.
    const latestLast = same.toSorted((a, b) => a.issued - b.issued || (b.end - b.start) - (a.end - a.start));
    const latest = new Map(latestLast.map((voice) => [voice.model, voice]));
    const models = [...latest.keys()].sort();
    const values = [...latest.values()].map(({ probability }) => probability).sort((a, b) => a - b);
    return {
      event_time: hour,
      ...same[0].channel,
      model_count: values.length,
      probability_min: values[0],
      probability_median: Number(((values[values.length >> 1] + values[(values.length - 1) >> 1]) / 2).toPrecision(15)),
      probability_max: values.at(-1),
      models,
      receipt_ids: models.map((model) => latest.get(model)!.receipt),
      receipt_id: latestLast.at(-1)!.receipt,
    };
  });
}
