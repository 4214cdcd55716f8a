// What a user asks to have drawn, as panels that are each a relation and some of its columns.
import type { Database } from "../../sql/database.ts";
import { quoteName } from "../../sql/text.ts";
import type { Columns } from "../../core/column.ts";
import { type Declared, keyOf, schemaOf, storedAs } from "../../core/declaration.ts";
import { usageError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import { DAY } from "../../core/time.ts";
import { panelsOf, usualPanels } from "../../output/plot/quantities.ts";

const MOST_PANELS = 12;

export interface Subject {
  kind: "lines" | "points" | "events" | "map";
  title: string;
  /** SQL for its rows, which have an `event_time`. */
  relation: string;
  columns: readonly string[];
  units?: string;
  /** The columns whose values tell its curves apart. */
  splitBy: readonly string[];
  interval?: number;
  /** For events, SQL for each one's label. */
  label?: string;
  /** It was not asked for by name, so it is left out if it is empty. */
  usual?: boolean;
}

export interface Named {
  source: string;
  table: string;
  columns?: string[];
}

export function parseName(text: string): Named {
  const [, source, table, columns] = text.trim().toLowerCase().match(/^(\w+)\.(\w+)(?:\.(.+))?$/s) ?? [];
  if (!source) {
    throw usageError(
      `"${text}" does not name a table`,
      "write it like gfz.kp or omni.minute.bz_gsm; a query goes after --sql",
    );
  }
  return { source, table, columns: columns?.split(",").map((name) => name.trim()) };
}

function numeric(columns: Columns): string[] {
  return Object.keys(columns).filter((name) => ["double", "integer"].includes(columns[name].type));
}

export function tableSubjects({ source, columns: asked }: Named, table: Declared): Subject[] {
  const name = `${source}.${table.name}`;
  const schema = schemaOf(table);
  const drawable = numeric(table.columns);
  for (const column of asked ?? []) {
    if (!Object.hasOwn(schema, column)) {
      throw unknownName(`column of ${name}`, column, drawable, `helios sources ${name}`);
    }
    if (!drawable.includes(column)) {
      throw usageError(
        `${name}.${column} is ${schema[column].type}, and only numbers can be drawn`,
        `draw ${[name, ...drawable.slice(0, 6)].join(", ")}`,
      );
    }
  }
  const { interval = storedAs(table).interval } = table;
  const shared = {
    title: name,
    relation: `${quoteName(source)}.${quoteName(table.name)}`,
    splitBy: table.drawnAs === "events" ? [] : keyOf(table).filter((column) => column !== "event_time"),
    interval: interval === "month" ? 31 * DAY : interval,
  };
  if (table.drawnAs === "events" && !asked) {
    const label = table.label ?? table.main;
    const { type, units } = schema[label!] ?? {};
    const title = `${name}${label ? `: ${label}` : ""}${units ? ` (${units})` : ""}`;
    const value = label && quoteName(label);
    const text = !value
      ? "''"
      : type === "list"
      ? `${value}[1]`
      : type === "double"
      ? `format('{:g}', ${value})`
      : `${value}::text`;
    return [{
      ...shared,
      kind: "events",
      title,
      columns: table.main && drawable.includes(table.main) ? [table.main] : [],
      label: text,
    }];
  }

  const usual = usualPanels(drawable);
  const familiar = usual.length > 0 && usual.some((panel) => panel.includes(table.main ?? panel[0]));
  const panels = asked
    ? [asked]
    : table.panels
    ? table.panels
    : familiar
    ? usual
    : table.main
    ? panelsOf(drawable).filter((panel) => panel.includes(table.main!))
    : panelsOf(drawable).slice(0, 4);
  if (panels.length === 0) throw usageError(`${name} has no numbers to draw`, "count its rows with --sql");
  const kind = table.drawnAs === "map" ? "map" : table.drawnAs ? "points" : "lines";
  // One axis has one unit.
  return panels.flatMap((
    panel,
  ) => [...Map.groupBy(panel, (column) => kind === "map" ? column : schema[column].units).values()])
    .map((columns) => ({
      ...shared,
      kind,
      columns,
      units: schema[columns[0]].units,
      usual: !asked && panels.length > 1,
    }));
}

/** The panels of a query's result, which is the table `plotted`. A column named as in a table has that one's units. */
export async function querySubjects(database: Database, tables: readonly Declared[]): Promise<Subject[]> {
  const described = (await database.rows("describe plotted")).map(([name, type]) => ({
    name: String(name),
    type: String(type),
  }));
  const times = described.filter(({ type }) => /^(TIMESTAMP[^[]*|DATE)$/.test(type));
  const time = times.find(({ name }) => name === "event_time") ?? times[0];
  const numbers = described.filter(({ type }) => /^(\w*INT(EGER)?|DOUBLE|FLOAT|DECIMAL[^[]*)$/.test(type)).map((
    { name },
  ) => name);
  const has = described.map(({ name, type }) => `${name} ${type}`).join(", ");
  if (!time || numbers.length === 0) {
    throw usageError(
      `the query has no ${time ? "number" : "time"} to draw: it has ${has}`,
      "select a time and some numbers",
    );
  }
  const others = described.filter(({ name }) => name !== "event_time").map(({ name }) => quoteName(name));
  const relation = `(select ${quoteName(time.name)}::timestamp as event_time, ${others} from plotted)`;
  // Where times repeat, a column of text says whose row each is.
  const [[repeats]] = await database.rows(`select count(*) > count(distinct event_time) from ${relation}`);
  const text = described.find(({ name, type }) => type === "VARCHAR" && name !== "receipt_id");
  const unitsOf = (name: string) => tables.find(({ columns }) => Object.hasOwn(columns, name))?.columns[name].units;
  const panels = panelsOf(numbers);
  if (panels.length > MOST_PANELS) {
    throw usageError(
      `the query has numbers for ${panels.length} panels, and the limit is ${MOST_PANELS}`,
      "select fewer columns",
    );
  }
  const events = tables.length > 0 && tables.every(({ drawnAs }) => drawnAs === "events");
  return panels.map((columns) => ({
    kind: events || (repeats && !text) ? "points" : "lines",
    title: "query",
    relation,
    columns,
    units: unitsOf(columns[0]),
    splitBy: repeats && text && !events ? [text.name] : [],
  }));
}
