// Which traces share a panel, and what the user has set for each.
import { usageError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import { withUnit } from "../../core/text.ts";
import type { Range } from "../../output/plot/axes.ts";
import { arrayOf, type Notation, notationOf } from "../../output/plot/notation.ts";
import type { Meaning } from "../../sql/columns/traced.ts";
import type { Rows, Trace } from "./traces.ts";

/**
 * How panels are made up and scaled. A column is named as `bz_gsm`, as `omni.minute.bz_gsm`, or by
 * its table.
 */
export interface PanelOptions {
  /**
   * Columns to draw together. The others share a panel if they are one kind of quantity from one
   * table.
   */
  panels?: readonly (readonly string[])[];
  /** Pairs of columns to shade between. */
  bands?: readonly (readonly [low: string, high: string])[];
  /** The title of a column's axis. `mark1` names the first mark in the legend. */
  labels?: Readonly<Record<string, string>>;
  /** The range of a column's axis, or of its colours. */
  ranges?: Readonly<Record<string, readonly [low: number, high: number]>>;
  /** The scale of a column's axis, or of its colours. */
  scales?: Readonly<Record<string, "log" | "linear">>;
}

export interface Settings {
  label?: string;
  range?: Range;
  log?: boolean;
}

export interface Panel extends Settings {
  readonly kind: "series" | "events" | "map" | "spectrum";
  readonly traces: readonly Trace[];
  readonly bands: (readonly Trace[])[];
}

const MOST_PANELS = 26;
const LEAST_BINS = 3;

/**
 * A derived column has only the name that the query gave it, whatever that name means in a table.
 */
export function notationFor({ name, meaning }: { name: string; meaning?: Meaning }): Notation {
  return meaning?.column
    ? notationOf(meaning.column, meaning.units)
    : { name, title: name, kind: arrayOf(name) };
}

function namesOf({ rows: { table }, name }: Pick<Trace, "rows" | "name">): string[] {
  const own = [name.toLowerCase(), arrayOf(name.toLowerCase())].filter(Boolean);
  return table ? [...own, ...own.map((one) => `${table}.${one}`), table] : own;
}

function called<T extends Pick<Trace, "rows" | "name">>(typed: string, among: readonly T[]): T[] {
  const found = among.filter((one) => namesOf(one).includes(typed.trim().toLowerCase()));
  if (found.length === 0) {
    throw unknownName("column of the figure", typed, [...new Set(among.map(({ name }) => name))]);
  }
  return found;
}

function kindOf(trace: Trace): string {
  const { rows, name, meaning, drawnAs, group } = trace;
  if (drawnAs === "events" || drawnAs === "map") return JSON.stringify([rows.table, name, drawnAs]);
  const kind = group ?? notationFor(trace).kind;
  return JSON.stringify([rows.table, kind, meaning?.units, drawnAs, !meaning?.column]);
}

/**
 * A spectrum's columns as spectrograms: along the axis that has most bins, one for each bin of the
 * others.
 */
function spectraOf(traces: readonly Trace[]): Trace[][] | undefined {
  const axes = traces[0].meaning?.bins?.length;
  const areBinned = axes && traces.every(({ meaning }) => meaning?.bins?.length === axes);
  if (
    !areBinned || traces[0].rows.across.name !== "event_time" || traces[0].rows.splitBy.length > 0
  ) return undefined;
  const along = (axis: number) => [
    ...Map.groupBy(traces, ({ meaning }) => JSON.stringify(meaning!.bins!.toSpliced(axis, 1)))
      .values(),
  ];
  const [fewest] = Array.from({ length: axes }, (_, axis) => along(axis)).sort((a, b) =>
    a.length - b.length
  );
  const binsIn = (group: Trace[]) => new Set(group.map(({ meaning }) => meaning!.column)).size;
  return fewest.every((group) => binsIn(group) === group.length && group.length >= LEAST_BINS)
    ? fewest
    : undefined;
}

export function panelsFor(
  all: readonly Trace[],
  options: PanelOptions,
): { panels: Panel[]; across: Settings } {
  const curves = all.filter(({ drawnAs }) => drawnAs !== "events" && drawnAs !== "map");
  const bands = (options.bands ?? []).map((pair) => {
    const ends = pair.flatMap((name) => called(name, curves));
    if (ends.length === 2 && ends[0].rows.relation === ends[1].rows.relation) return ends;
    throw usageError(
      `a band is two columns of one table or query, and ${pair} is not`,
      "write it like --band q1,q3",
    );
  });
  const chosen = (options.panels ?? []).map((
    names,
  ) => [...new Set(names.flatMap((name) => called(name, curves)))]);
  const free = all.filter((trace) =>
    !bands.flat().includes(trace) && !chosen.flat().includes(trace)
  );
  const panels: Panel[] = [
    ...chosen.map((traces): Panel => ({
      kind: "series",
      traces: traces.filter((one) => !bands.flat().includes(one)),
      bands: [],
    })),
    ...[...Map.groupBy(free, kindOf).values()].flatMap((traces): Panel[] => {
      const [{ drawnAs }] = traces;
      if (drawnAs === "events" || drawnAs === "map") {
        return [{ kind: drawnAs, traces: [traces[0]], bands: [] }];
      }
      return spectraOf(traces)?.map((traces) => ({ kind: "spectrum", traces, bands: [] })) ??
        [{ kind: "series", traces, bands: [] }];
    }),
  ];
  for (const band of bands) {
    const host = panels[chosen.findIndex((traces) => traces.includes(band[0]))] ??
      hostOf(band[0], panels);
    if (host) host.bands.push(band);
    else panels.push({ kind: "series", traces: [], bands: [band] });
  }
  if (panels.length > MOST_PANELS) {
    throw usageError(
      `that makes ${panels.length} panels, and the limit is ${MOST_PANELS}`,
      "draw fewer columns",
    );
  }
  const placeOf = (panel: Panel) => Math.min(...tracesIn(panel).map((trace) => all.indexOf(trace)));
  panels.sort((a, b) => placeOf(a) - placeOf(b));
  return { panels, across: settle(panels, all[0].rows, options) };
}

export function tracesIn({ traces, bands }: Panel): Trace[] {
  return [...traces, ...bands.flat()];
}

/**
 * The panel that a band belongs in: that of its own kind, or else the first whose units do not
 * differ.
 */
function hostOf(edge: Trace, panels: readonly Panel[]): Panel | undefined {
  const hosts = panels.filter(({ kind, traces }) => kind === "series" && traces.length > 0);
  const agrees = ({ meaning }: Trace) =>
    !meaning?.units || !edge.meaning?.units || meaning.units === edge.meaning.units;
  return hosts.find(({ traces }) => kindOf(traces[0]) === kindOf(edge)) ??
    hosts.find(({ traces }) => agrees(traces[0]));
}

/** Gives each panel what the user has set for it, and returns what is set for the number across. */
function settle(
  panels: readonly Panel[],
  rows: Rows,
  { labels = {}, ranges = {}, scales = {} }: PanelOptions,
): Settings {
  const across: Settings = {};
  const targets = [
    ...panels.flatMap((panel) =>
      tracesIn(panel).map((trace) => ({ ...trace, settings: panel as Settings }))
    ),
    ...rows.across.name === "event_time"
      ? []
      : [{ rows: { ...rows, table: undefined }, name: rows.across.name, settings: across }],
  ];
  const set = (name: string, change: Settings) =>
    called(name, targets).forEach(({ settings }) => Object.assign(settings, change));
  for (const [name, label] of Object.entries(labels)) set(name, { label });
  for (const [name, scale] of Object.entries(scales)) set(name, { log: scale === "log" });
  for (const [name, range] of Object.entries(ranges)) {
    if (!(range[0] < range[1]) || !range.every(Number.isFinite)) {
      throw usageError(
        `the range of ${name} must run from a lower number to a higher`,
        `write it like ${name}=-50:50`,
      );
    }
    if (range[0] <= 0 && called(name, targets).some(({ settings }) => settings.log)) {
      throw usageError(
        `${name} is on a log scale, which cannot reach ${range[0]}`,
        "start its range above 0",
      );
    }
    set(name, { range });
  }
  return across;
}

/** A panel's title in the field's notation. Its units are in it if its columns agree on them. */
export function titleOf(panel: Panel): string {
  const traces = panel.traces.length > 0 ? panel.traces : panel.bands.flat();
  const distinct = (
    field: keyof Notation,
  ) => [...new Set(traces.map((trace) => notationFor(trace)[field]))];
  const units = new Set(traces.map(({ meaning }) => meaning?.units));
  const title = distinct("title").length === 1 || distinct("kind").length > 1
    ? distinct("title")
    : distinct("kind");
  return panel.label ?? withUnit(title.join(", "), units.size === 1 ? [...units][0] : undefined);
}

/**
 * What a legend calls a trace: the query's name for it, or the field's, and whatever else tells it
 * from the others.
 */
export function legendName(trace: Trace, panel: Panel): string {
  const { rows, name, meaning } = trace;
  const differ = (field: (one: Trace) => unknown) => new Set(panel.traces.map(field)).size > 1;
  const own = name === meaning?.column ? notationFor(trace).name : name;
  const whose = rows.table && differ(({ rows }) => rows.table) ? `${own}, ${rows.table}` : own;
  return withUnit(whose, differ(({ meaning }) => meaning?.units) ? meaning?.units : undefined);
}
