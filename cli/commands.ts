// Every command and flag, declared once for parsing, help and shell completions.
import { FORMAT_NAMES } from "../output/formats.ts";

export interface Flag {
  readonly help: string;
  /** What its value is called. A flag without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeats?: boolean;
}

export const FLAGS = {
  type: {
    value: "A,B",
    repeats: true,
    help: "datasets or record types, in any case (default: all)",
  },
  start: { value: "TIME", help: "2024-05-10, 2024-05, 10 May 2024 15:00, 7d …" },
  end: {
    value: "TIME",
    help: "a day, month or year is taken in whole; an instant is exclusive (default: now)",
  },
  param: {
    value: "K=V",
    repeats: true,
    help: "a source's parameter; helios sources SOURCE lists them",
  },
  search: { value: "TEXT", help: "list only the tables and columns that these words find" },
  file: { value: "FILE", help: "read the query from a file; - is stdin" },
  bind: { value: "NAME=VALUE", repeats: true, help: "the value of the query's placeholder $NAME" },
  sql: { value: "QUERY", help: "draw a query's numbers against its time column, or against --x" },
  unit: {
    value: "COLUMN=UNIT",
    repeats: true,
    help: "give a column of the result a unit; it converts nothing",
  },
  title: { value: "TEXT", help: "a heading for the picture" },
  x: { value: "COLUMN", help: "put this number across, in place of time" },
  band: { value: "LOW,HIGH", repeats: true, help: "shade between two columns" },
  mark: { value: "TABLE|QUERY", repeats: true, help: "draw these events through all panels" },
  panel: { value: "A,B", repeats: true, help: "put these columns in a panel of their own" },
  label: {
    value: "COLUMN=TEXT",
    repeats: true,
    help: "the title of a column's axis; mark1=TEXT names the first --mark",
  },
  range: {
    value: "COLUMN=LOW:HIGH",
    repeats: true,
    help: "the range of a column's axis, or of its colours",
  },
  log: {
    value: "COLUMN",
    repeats: true,
    help: "a logarithmic scale for a column's axis, or for its colours",
  },
  linear: { value: "COLUMN", repeats: true, help: "a linear scale, where the usual one is not" },
  size: { value: "SIZE", help: "width and height, such as 7x5in or 17x12cm" },
  since: { value: "TIME", help: "only revisions that were fetched from this time on" },
  format: {
    value: "FORMAT",
    help: `${FORMAT_NAMES.join(", ")} (default: table, in a pipe ndjson)`,
  },
  out: { value: "FILE", short: "o", help: "write to a file, in the format of its extension" },
  offline: { help: "use the cache alone" },
  "as-of": { value: "TIME", help: "answer from the replies held at this time, with no network" },
  "older-than": {
    value: "AGE",
    help: "only what was last fetched longer ago than this, such as 90d",
  },
  before: { value: "TIME", help: "only partitions whose period is over by this time" },
  replies: { help: "remove only the stored replies, and keep the rows" },
  refresh: { help: "ask again, whatever the cache holds" },
  "no-cache": { help: "neither read nor keep a cache" },
  "dry-run": { help: "show what would be done, and change nothing" },
  strict: { help: "fail on a gap, a rejected record, or any other warning about the data" },
  all: { help: "fetch all the times of a table that the query sets no bound" },
  yes: {
    short: "y",
    help: "allow more than 5,000 requests or 5 GB, or 200 requests for a query with no window",
  },
  "time-limit": { value: "SECONDS", help: "how long the bundle's query may run (default: 30)" },
  every: { value: "TIME", help: "repeat it until it is stopped, such as every 5min" },
  resend: { help: "send the batches that a webhook has refused again" },
  port: { value: "N", help: "the port to listen on; 0 picks a free one (default: 8080)" },
  host: {
    value: "ADDRESS",
    help: "the address to listen on (default: 127.0.0.1); beyond it, set HELIOS_TOKEN",
  },
  "allow-host": {
    value: "NAME",
    repeats: true,
    help: "another name by which clients may reach the server",
  },
  "allow-origin": {
    value: "ORIGIN",
    repeats: true,
    help: "a site whose pages may use /hapi, such as https://hapi-server.org",
  },
  report: { value: "FILE", help: "write the run's result as JSON" },
  "cache-root": {
    value: "FOLDER",
    help: "the cache (default: HELIOS_CACHE_ROOT, else ~/.cache/helios-connectors)",
  },
  adapter: {
    value: "FILE",
    repeats: true,
    help: "load your own adapter from a TypeScript file, or a pipeline's sources",
  },
  quiet: { short: "q", help: "print only warnings and errors on stderr" },
  verbose: { short: "v", help: "print each request, and stack traces" },
  help: { short: "h", help: "show this help" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

export interface Command {
  /** One word, or a group and a word. */
  readonly name: string;
  /** Its operands as help shows them, and how many it takes. */
  readonly operands: readonly [usage: string, least: number, most: number];
  readonly summary: string;
  readonly examples: readonly string[];
  readonly flags: readonly FlagName[];
  /** Help for the flags that mean something of their own here. */
  readonly flagHelp?: Partial<Record<FlagName, string>>;
}

export const EVERYWHERE: readonly FlagName[] = [
  "cache-root",
  "adapter",
  "offline",
  "quiet",
  "verbose",
  "help",
];
const WINDOW: readonly FlagName[] = ["start", "end", "param"];
const RUN: readonly FlagName[] = [
  "as-of",
  "refresh",
  "no-cache",
  "dry-run",
  "strict",
  "yes",
  "report",
];
const OUTPUT: readonly FlagName[] = ["format", "out"];

export const COMMANDS: readonly Command[] = [
  {
    name: "fetch",
    operands: ["SOURCE", 1, 1],
    summary: "Print a source's rows in time order, downloading only what the cache lacks",
    examples: [
      "fetch donki --type CME --start 2024-05-01 --end 2024-05-31",
      "fetch donki --type FLR --param class=X --start 2024 --end 2024 --out flares.csv",
      "fetch swpc --every 10min",
    ],
    flags: ["type", ...WINDOW, ...OUTPUT, "every", ...RUN],
  },
  {
    name: "sql",
    operands: ['"QUERY"', 0, 1],
    summary: "Run a DuckDB query, first fetching the times that it needs",
    examples: [
      `sql "select max(kp) from gfz.kp where event_time::date = '2024-05-11'"`,
      'sql "select id, class_type from donki.flr order by peak_flux desc limit 1" --start 2024-05 --end 2024-05',
      "sql --file storm.sql --bind day=2024-05-11",
      'sql "select url, fetched_at, sha256 from helios.receipts"',
    ],
    flags: ["file", "bind", "all", "unit", ...WINDOW, ...OUTPUT, ...RUN],
  },
  {
    name: "plot",
    operands: ["TABLE[.COLUMN]…", 0, Infinity],
    summary: "Draw tables as stacked panels on one UTC axis, fetching what the cache lacks",
    examples: [
      "plot donki.flr gfz.kp kyoto.dst --start 2024-05-08 --end 2024-05-13 --out storm.png",
      'plot --sql "select event_time, dst from kyoto.dst" --start 2024-05 --end 2024-05 --out dst.svg',
      "plot gfz.kp kyoto.dst --mark donki.ips --start 2024-05-08 --end 2024-05-13 --size 7x5in --out storm.pdf",
      `plot --sql "select speed, min_dst from icme.richardson_cane" --x speed --out scatter.png`,
    ],
    flags: [
      "sql",
      "file",
      "bind",
      "all",
      "x",
      "band",
      "mark",
      "panel",
      "label",
      "unit",
      "range",
      "log",
      "linear",
      "title",
      "size",
      ...WINDOW,
      ...OUTPUT,
      ...RUN,
    ],
    flagHelp: { format: "svg, png or pdf (default: by the name of --out, else svg)" },
  },
  {
    name: "cite",
    operands: ['"QUERY"', 0, 1],
    summary: "Print the acknowledgement for the tables and replies behind a query",
    examples: [
      'cite "select max(kp) from gfz.kp" --start 2024-05 --end 2024-05',
      "cite --file study.sql --out data.bib",
    ],
    flags: ["file", "bind", "all", ...WINDOW, ...OUTPUT, ...RUN],
    flagHelp: { format: "text, bibtex or json (default: by the name of --out, else text)" },
  },
  {
    name: "diff",
    operands: ["TABLE|BUNDLE.zip", 1, 1],
    summary: "List what upstream has revised in a table, or whether a bundle's result still holds",
    examples: [
      "diff gfz.kp --since 30d",
      "diff kyoto.dst --start 2024-05 --end 2024-05 --refresh",
      "diff storm.zip",
    ],
    flags: ["since", ...WINDOW, ...OUTPUT, "time-limit", ...RUN],
  },
  {
    name: "lineage",
    operands: ["DONKI_ID", 1, 1],
    summary: "Follow an event's links back to its causes and on to its effects",
    examples: ["lineage 2024-05-10T15:00:00-GST-001"],
    flags: ["param", ...OUTPUT, ...RUN],
    flagHelp: { format: "tree, json, svg, png or pdf (default: by the name of --out, else tree)" },
  },
  {
    name: "run",
    operands: ["PIPELINE.toml", 1, 1],
    summary: "Run a pipeline: sources, SQL steps with checks, and files, databases or webhooks",
    examples: [
      "run pipeline.toml --dry-run",
      "run pipeline.toml --start 7d --report nightly.json",
      "run alert.toml --every 5min",
    ],
    flags: ["all", ...WINDOW, "every", "resend", ...RUN],
  },
  {
    name: "now",
    operands: ["", 0, 0],
    summary: "Show the space weather now, and the watches and warnings in force",
    examples: ["now", "now --format json"],
    flags: [...OUTPUT, "refresh", "no-cache"],
    flagHelp: { format: "text or json (default: text)" },
  },
  {
    name: "serve",
    operands: ["", 0, 0],
    summary: "Serve every table to HAPI clients, as SQL over HTTP, and on a page for a browser",
    examples: ["serve", "serve --port 0 --offline"],
    flags: ["port", "host", "allow-host", "allow-origin", "time-limit"],
    flagHelp: {
      "time-limit": "how long a query may run, not counting its downloads (default: 60)",
    },
  },
  {
    name: "sources",
    operands: ["[SOURCE[.DATASET] | FILE]", 0, 1],
    summary: "List sources, datasets, columns, units and credit",
    examples: [
      "sources",
      "sources donki.cme",
      "sources --search bz",
      "sources hapi --param server=cdaweb --search dscovr",
      'sources cdaweb --search "ace mfi"',
      "sources events.txt",
      "sources ac_h0_mfi_20230102_v07.cdf",
    ],
    flags: ["type", "param", "search", ...OUTPUT],
    flagHelp: {
      type: "show this dataset's columns",
      format: "table, csv, json or ndjson (default: text to read)",
    },
  },
  {
    name: "cache ls",
    operands: ["[SOURCE[.DATASET]]", 0, 1],
    summary: "List what the cache holds",
    examples: ["cache ls"],
    flags: [...OUTPUT],
  },
  {
    name: "cache path",
    operands: ["", 0, 0],
    summary: "Print the cache's folder",
    examples: ["cache path"],
    flags: [],
  },
  {
    name: "cache verify",
    operands: ["[SOURCE[.DATASET]]", 0, 1],
    summary: "Check each reply against its hash, and each partition against its replies",
    examples: ["cache verify"],
    flags: ["report"],
  },
  {
    name: "cache rebuild",
    operands: ["[SOURCE[.DATASET]]", 0, 1],
    summary: "Make partitions again from their replies, with no network",
    examples: ["cache rebuild donki"],
    flags: ["report"],
  },
  {
    name: "cache prune",
    operands: ["[SOURCE[.DATASET]]", 0, 1],
    summary: "Remove partitions, or only their replies, by source, dataset or age",
    examples: ["cache prune gim --dry-run", "cache prune --replies --older-than 90d"],
    flags: ["older-than", "before", "replies", "dry-run", "yes", ...OUTPUT],
    flagHelp: { yes: "remove rows of a rolling feed too, which cannot be fetched again" },
  },
  {
    name: "bundle create",
    operands: ['"QUERY"', 0, 1],
    summary: "Pack a query, its result and the replies behind it into one zip",
    examples: [
      'bundle create "select id, max_kp from donki.gst" --start 2024-05 --end 2024-05 --out storm.zip',
    ],
    flags: ["file", "all", ...WINDOW, "out", "time-limit", ...RUN],
    flagHelp: { out: "the zip to write" },
  },
  {
    name: "bundle verify",
    operands: ["FILE", 1, 1],
    summary: "Check a bundle's hashes, replay its replies and compare its result, offline",
    examples: ["bundle verify storm.zip"],
    flags: ["time-limit", "report"],
  },
  {
    name: "doctor",
    operands: ["[SOURCE[.DATASET]…]", 0, Infinity],
    summary: "Ask each dataset for a little, and report reach, credentials, age and drift",
    examples: ["doctor swpc gfz", "doctor --offline --format json"],
    flags: ["param", ...OUTPUT],
    flagHelp: {
      format: "text, json or ndjson (default: text)",
      offline: "inspect the newest stored replies",
    },
  },
  {
    name: "completions",
    operands: ["bash|zsh", 1, 1],
    summary: "Print a script that completes helios's commands and flags in a shell",
    examples: ["completions bash"],
    flags: [],
  },
];
