// What a user asks to have drawn, as traces: each is one column of some rows.
import type { Columns } from "../../core/column.ts";
import { type Declared, keyOf, schemaOf, storedAs } from "../../core/declaration.ts";
import { usageError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import { withUnit } from "../../core/text.ts";
import { arrayOf, notationOf } from "../../output/plot/notation.ts";
import { usualPanels } from "../../output/plot/quantities.ts";
import type { Database } from "../../sql/database.ts";
import type { Meaning } from "../../sql/columns/traced.ts";
import { quoteName } from "../../sql/quoting.ts";

/** A table, or a query's result. */
export interface Rows {
  /** The table's name. A query has none. */
  readonly table?: string;
  readonly relation: string;
  /** The column that runs across, and SQL for it as a number. A time is in milliseconds. */
  readonly across: { readonly name: string; readonly sql: string; readonly meaning?: Meaning };
  /** SQL for the order of its rows. */
  readonly order: string;
  /** The columns whose values tell its curves apart. */
  readonly splitBy: readonly string[];
  readonly columns: ReadonlyMap<string, Meaning | undefined>;
}

export interface Trace {
  readonly rows: Rows;
  /** Its column. Events may have none. */
  readonly name: string;
  readonly meaning?: Meaning;
  readonly drawnAs: "lines" | "points" | "events" | "map";
  /** The time that one value stands for. */
  readonly interval?: number | "month";
  /** For events, SQL for each one's label, and what that is. */
  readonly label?: { sql: string; title: string };
  /** The panel that its table puts it in. */
  readonly group?: number;
  /** It was not asked for by name, so it is left out if it is empty. */
  readonly usual?: boolean;
}

export interface Named {
  source: string;
  table: string;
  columns?: string[];
}

export const IS_TIME = /^(TIMESTAMP[^[]*|DATE)$/;
const IS_NUMBER = /^(\w*INT(EGER)?|DOUBLE|FLOAT|DECIMAL[^[]*|INTERVAL)$/;

export function millisecondsOf(column: string): string {
  return `(epoch_us(${quoteName(column)}::timestamp) / 1000)`;
}

export function parseName(text: string): Named {
  const [, source, table, columns] =
    text.trim().toLowerCase().match(/^(\w+)\.(\w+)(?:\.(.+))?$/s) ?? [];
  if (!source) {
    throw usageError(
      `"${text}" does not name a table`,
      "write it like gfz.kp or omni.minute.bz_gsm; a query goes after --sql",
    );
  }
  return { source, table, columns: columns?.split(",").map((name) => name.trim()) };
}

function intervalOf(table: Declared): Trace["interval"] {
  return table.interval ?? storedAs(table).interval;
}

/** The columns that a name stands for: itself, or the elements of an array. */
function columnsNamed(
  name: string,
  table: string,
  schema: Columns,
  drawable: readonly string[],
): string[] {
  const found = drawable.includes(name) ? [name] : drawable.filter((one) => arrayOf(one) === name);
  if (found.length > 0) return found;
  if (!Object.hasOwn(schema, name)) {
    throw unknownName(`column of ${table}`, name, drawable, `helios sources ${table}`);
  }
  throw usageError(
    `${table}.${name} is ${schema[name].type}, and only numbers can be drawn`,
    `draw ${[table, ...drawable.slice(0, 6)].join(", ")}`,
  );
}

/** The columns of each panel of a table that is named alone. */
function panelsOf(
  { panels, main, columns }: Declared,
  drawable: readonly string[],
): readonly (readonly string[])[] {
  if (panels) return panels;
  const usual = usualPanels(drawable);
  if (usual.some((panel) => panel.includes(main ?? panel[0]))) return usual;
  const kinds = [
    ...Map.groupBy(drawable, (name) => notationOf(name, columns[name].units).kind).values(),
  ];
  if (!main) return kinds.slice(0, 4);
  return kinds.filter((kind) => kind.includes(main)).map((kind) =>
    /_\d+$/.test(main) ? kind : [main]
  );
}

function eventLabel({ label, main, columns }: Declared): Trace["label"] {
  const name = label ?? main;
  if (!name) return { sql: "''", title: "" };
  const [{ type, units }, value] = [columns[name], quoteName(name)];
  const sql = type === "list"
    ? `${value}[1]`
    : type === "double"
    ? `format('{:g}', ${value})`
    : `${value}::text`;
  return { sql, title: withUnit(notationOf(name, units).title, units) };
}

/** `x` is the column to put across, and `more` are columns to add if the table has them. */
export function tableTraces(
  { source, columns: asked }: Named,
  table: Declared,
  x?: string,
  more: readonly string[] = [],
): Trace[] {
  const name = `${source}.${table.name}`;
  const schema = schemaOf(table);
  const drawable = Object.keys(schema).filter((column) =>
    ["double", "integer"].includes(schema[column].type)
  );
  const named = (column: string) => columnsNamed(column, name, schema, drawable);
  const columns = new Map(
    Object.entries(schema).map(([column, one]) => [column, { ...one, table: name, column }]),
  );
  const number = x === undefined ? undefined : named(x.toLowerCase())[0];
  const rows: Rows = {
    table: name,
    relation: `${quoteName(source)}.${quoteName(table.name)}`,
    across: number
      ? { name: number, sql: `${quoteName(number)}::double`, meaning: columns.get(number) }
      : { name: "event_time", sql: millisecondsOf("event_time") },
    order: "event_time",
    splitBy: table.drawnAs === "events"
      ? []
      : keyOf(table).filter((column) => column !== "event_time"),
    columns,
  };
  if (table.drawnAs === "events" && !asked && !number) {
    return [{
      rows,
      name: drawable.includes(table.main!) ? table.main! : "",
      drawnAs: "events",
      label: eventLabel(table),
    }];
  }

  const drawnAs = number
    ? "points"
    : table.drawnAs === "map"
    ? "map"
    : table.drawnAs
    ? "points"
    : "lines";
  const traceOf = (column: string): Trace => (
    {
      rows,
      name: column,
      meaning: columns.get(column),
      drawnAs,
      interval: number ? undefined : intervalOf(table),
    }
  );
  const panels = asked ? [] : panelsOf(table, drawable);
  const traces = asked
    ? asked.flatMap(named).map(traceOf)
    : panels.flatMap((panel, group) =>
      panel.filter((one) => one !== number).map((one) => ({
        ...traceOf(one),
        group,
        usual: panels.length > 1,
      }))
    );
  if (traces.length === 0) {
    throw usageError(`${name} has no numbers to draw`, "count its rows with --sql");
  }
  const added = more.filter((one) =>
    drawable.includes(one) && !traces.some(({ name }) => name === one)
  );
  return [...traces, ...added.map(traceOf)];
}

/** A column of a query's result. */
export interface Described {
  readonly name: string;
  readonly type: string;
  readonly meaning?: Meaning;
}

function acrossOf(described: readonly Described[], x: string | undefined): Described {
  const has = described.map(({ name, type }) => `${name} ${type}`).join(", ");
  if (x === undefined) {
    const times = described.filter(({ type }) => IS_TIME.test(type));
    const time = times.find(({ name }) => name === "event_time") ?? times[0];
    if (time) return time;
    throw usageError(
      `the query has no time to draw: it has ${has}`,
      "select a time, or put a number across with --x",
    );
  }
  const chosen = described.find(({ name }) => name.toLowerCase() === x.toLowerCase());
  if (!chosen) throw unknownName("column for --x", x, described.map(({ name }) => name));
  if (IS_TIME.test(chosen.type) || IS_NUMBER.test(chosen.type)) return chosen;
  throw usageError(
    `${x} is ${chosen.type}, and only a number or a time can run across`,
    `the query has ${has}`,
  );
}

/**
 * The traces of a query's result, which is the table `plotted`. `tables` are those that it read, by
 * their names.
 */
export async function queryTraces(
  database: Database,
  given: readonly Described[],
  tables: ReadonlyMap<string, Declared>,
  x?: string,
): Promise<Trace[]> {
  // A length of time is drawn in hours.
  const described = given.map((one) =>
    one.type === "INTERVAL" ? { ...one, meaning: { units: "h" } } : one
  );
  const values = described.map(({ name, type }) =>
    type === "INTERVAL" ? `epoch(${quoteName(name)}) / 3600 as ${quoteName(name)}` : quoteName(name)
  );
  const relation = `(select ${values}, row_number() over () as helios_row from plotted)`;
  const { name, type, meaning } = acrossOf(described, x);
  const isTime = IS_TIME.test(type);
  const across = isTime
    ? { name: "event_time", sql: millisecondsOf(name) }
    : { name, sql: `${quoteName(name)}::double`, meaning };
  const centres = described.flatMap(({ meaning }) => meaning?.bins ?? []).map(({ centreColumn }) =>
    centreColumn
  );
  const numbers = described.filter((one) =>
    IS_NUMBER.test(one.type) && one.name !== name && !centres.includes(one.meaning?.column ?? "")
  );
  if (numbers.length === 0) {
    const has = described.map(({ name, type }) => `${name} ${type}`).join(", ");
    throw usageError(
      `the query has no number to draw: it has ${has}`,
      `select some numbers besides ${name}`,
    );
  }

  const declared = [...tables.values()];
  const areEvents = isTime && declared.length > 0 &&
    declared.every(({ drawnAs }) => drawnAs === "events");
  const text = described.find(({ name, type }) => type === "VARCHAR" && name !== "receipt_id")
    ?.name;
  const shape = await shapeOf(database, relation, across.sql, isTime, areEvents ? undefined : text);
  const columns = new Map(described.map(({ name, meaning }) => [name, meaning]));
  const rows: Rows = { relation, across, order: "helios_row", splitBy: shape.splitBy, columns };
  const clock = isTime && meaning?.column === "event_time" && !meaning.summary
    ? meaning.table
    : undefined;
  return numbers.map(({ name, meaning }) => ({
    rows,
    name,
    meaning,
    drawnAs: shape.isCurve && !areEvents ? "lines" : "points",
    interval: clock && meaning?.table === clock && !meaning.summary && tables.has(clock)
      ? intervalOf(tables.get(clock)!)
      : undefined,
  }));
}

const MOST_GROUPS = 7;

/**
 * Rows are a curve if no time comes twice, or if a number runs one way. Failing that, a text may
 * part them into some.
 */
async function shapeOf(
  database: Database,
  relation: string,
  across: string,
  isTime: boolean,
  text: string | undefined,
): Promise<{ isCurve: boolean; splitBy: string[] }> {
  async function areCurves(by: string): Promise<boolean> {
    const step = `${across} - lag(${across}) over (partition by ${by} order by ${
      isTime ? across : "helios_row"
    })`;
    const [[isOneWay]] = await database.rows(
      `select min(step) > 0 or max(step) < 0 from (select ${step} as step from ${relation} where ${across} is not null)`,
    );
    return isOneWay === true || (isTime && isOneWay === null);
  }
  if (await areCurves("1")) return { isCurve: true, splitBy: [] };
  if (!text) return { isCurve: false, splitBy: [] };
  const [[groups, count]] = await database.rows(
    `select count(distinct ${quoteName(text)}), count(*) from ${relation}`,
  );
  // A text that tells every point apart is a name, and no group.
  const parts = isTime || (Number(groups) <= MOST_GROUPS && Number(groups) <= Number(count) / 2);
  return { isCurve: parts && await areCurves(quoteName(text)), splitBy: parts ? [text] : [] };
}
