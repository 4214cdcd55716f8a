import type { View } from "../../core/dataset.ts";
import { schemaOf } from "../../core/declaration.ts";
import type { Span } from "../../core/span.ts";
import { cellAt, type Row, sortBy, type Table, tableFromRows } from "../../core/table.ts";
import { compareText } from "../../core/text.ts";
import { DAY, HOUR } from "../../core/time.ts";
import { channelColumns, forecast } from "./forecast.ts";

/**
 * How long after its issue a probability can count, and so how far before a window forecasts are
 * read.
 */
const LONGEST_LIFE = 7 * DAY;
const CHANNEL = Object.keys(channelColumns);

/** The columns of `sep.consensus`. */
export const consensusColumns = {
  ...channelColumns,
  model_count: {
    type: "integer",
    required: true,
    description: "How many models speak for this hour, each with one vote",
  },
  probability_min: {
    type: "double",
    required: true,
    description: "The lowest of their probabilities",
  },
  probability_median: { type: "double", required: true, description: "Their median" },
  probability_max: { type: "double", required: true, description: "The highest" },
  models: { type: "list", required: true, description: "The names that their votes came from" },
  receipt_ids: {
    type: "list",
    required: true,
    description: "Their receipts, in that order. receipt_id is the newest forecast's.",
  },
} as const;

export const consensus: View<typeof consensusColumns> = {
  name: "consensus",
  description:
    "For each hour, channel and threshold, the spread of each model's latest probability for Earth",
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
  /** Of its window, in whole hours. */
  length: number;
  family: string;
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
    const [issued, start, end, probability] = [
      "event_time",
      "window_start",
      "window_end",
      "probability",
    ].map(
      cell<number>,
    );
    const here = /^(earth|l1|)$/i.test(cell("location") ?? "") &&
      /^(protons?|)$/i.test(cell("species") ?? "");
    if ([start, end, probability].includes(null!) || cell("mode") === "historical" || !here) {
      continue;
    }
    const channel = Object.fromEntries(CHANNEL.map((name) => [name, cell<number>(name)]));
    const [family, model, receipt] = ["family", "model", "receipt_id"].map(cell<string>);
    yield {
      issued,
      start,
      end: Math.min(end, issued + LONGEST_LIFE),
      length: Math.round((end - start) / HOUR),
      family,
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
    const votes = [...Map.groupBy(same, ({ family }) => family).values()].map(voteOf);
    const cast = votes.flat().sort((a, b) => compareText(a.model, b.model));
    const values = votes.map((vote) => median(vote.map(({ probability }) => probability)));
    return {
      event_time: hour,
      ...same[0].channel,
      model_count: values.length,
      probability_min: Math.min(...values),
      probability_median: median(values),
      probability_max: Math.max(...values),
      models: cast.map(({ model }) => model),
      receipt_ids: cast.map(({ receipt }) => receipt),
      receipt_id: cast.toSorted((a, b) => a.issued - b.issued).at(-1)!.receipt,
    };
  });
}

/**
 * The forecasts whose median is one model's vote. A model may have several names, for its windows
 * or its variants. Each name's latest issue counts, and of those the ones with the shortest window,
 * which say most about the hour.
 */
function voteOf(voices: readonly Voice[]): Voice[] {
  const latestLast = voices.toSorted((a, b) => a.issued - b.issued || b.length - a.length);
  const latest = [...new Map(latestLast.map((voice) => [voice.model, voice])).values()];
  const shortest = Math.min(...latest.map(({ length }) => length));
  return latest.filter(({ length }) => length === shortest);
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return Number(
    ((sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2).toPrecision(15),
  );
}
